//! The way from a request to the audit log, with no wait for the database.
//!
//! Requests add to a queue and one task commits it in batches. When the queue
//! is full, a slow store makes new requests wait. A failing store does not:
//! rows past the bound are then counted and logged, or, if the log is required,
//! the requests are refused.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::sync::futures::Notified;

use super::write::Batch;
use super::{AuditRecord, Outcome, Subject};
use crate::config;
use crate::field::Timestamp;
use crate::metrics::METRICS;
use crate::store::{Error, Store};
use crate::web::RequestId;

/// Long enough to share one disk flush between many requests.
const GATHER: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_millis(500);

/// So that a backlog does not keep other writers waiting.
const LARGEST_BATCH: usize = 8192;

/// How long a stop waits for the database to take the last rows.
const LAST_CHANCE: Duration = Duration::from_secs(8);

#[derive(Clone)]
pub struct AuditQueue(Arc<Shared>);

#[derive(Debug, thiserror::Error)]
#[error("The audit log cannot be written, and the gateway is set to require it.")]
pub struct AuditUnavailable;

struct Shared {
    settings: config::Audit,
    state: Mutex<State>,
    work: Notify,
    /// A write has ended, well or badly.
    progress: Notify,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<AuditRecord>,
    /// Those waiting and those being written.
    backlog: usize,
    failing: bool,
    lost: u64,
}

impl AuditQueue {
    /// Also starts the purge. The two have a thread of their own: on a busy one, each
    /// of a batch's statements would wait its turn behind every open request.
    pub fn start(store: Store, settings: config::Audit) -> std::io::Result<Self> {
        METRICS.audit_capacity.set(settings.queue as i64);
        let (state, work, progress) = Default::default();
        let queue = Self(Arc::new(Shared { settings, state, work, progress }));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.spawn(store.clone().purge_for_ever(settings.retention.0));
        let writing = queue.clone().write_for_ever(store);
        std::thread::Builder::new()
            .name("audit".into())
            .spawn(move || runtime.block_on(writing))?;
        Ok(queue)
    }

    /// Lets a request begin. The queue can pass its bound only by those
    /// requests that were let in before it filled.
    pub async fn admit(&self) -> Result<(), AuditUnavailable> {
        let config::Audit { queue: bound, required, .. } = self.0.settings;
        let backlog = self.until(|state| state.backlog < bound || state.failing).await;
        if required && backlog >= bound { Err(AuditUnavailable) } else { Ok(()) }
    }

    /// A request on which no rule ran leaves no row.
    pub fn record(&self, subject: &Arc<Subject>, id: RequestId, outcomes: Vec<Outcome>) {
        self.record_at(Timestamp::now(), subject, id, outcomes);
    }

    /// Pages are in the order of recording, whatever the time.
    pub fn record_at(
        &self,
        created_at: Timestamp,
        subject: &Arc<Subject>,
        id: RequestId,
        outcomes: Vec<Outcome>,
    ) {
        if outcomes.is_empty() {
            return;
        }
        let (request_id, subject) = (id.as_str().to_owned(), subject.clone());
        let record = AuditRecord { created_at, request_id, subject, outcomes };
        let config::Audit { queue: bound, required, .. } = self.0.settings;
        let mut state = self.state();
        if state.failing && state.backlog >= bound && !required {
            state.lost += 1;
            METRICS.audit_lost.inc();
            return;
        }
        state.waiting.push_back(record);
        state.backlog += 1;
        METRICS.audit_backlog.set(state.backlog as i64);
        if state.waiting.len() == 1 || state.backlog == bound {
            self.0.work.notify_one();
        }
    }

    /// Ends with the first write to end after this call.
    pub fn next_write(&self) -> Notified<'_> {
        self.0.progress.notified()
    }

    /// Waits a while for all to be written, and says how many are not.
    pub async fn flush(&self) -> usize {
        tokio::time::timeout(LAST_CHANCE, self.until(|state| state.backlog == 0)).await.ok();
        self.state().backlog
    }

    /// Waits for `ready`, and gives the backlog at that moment.
    async fn until(&self, ready: impl Fn(&State) -> bool) -> usize {
        loop {
            let progress = self.next_write();
            if let Some(state) = Some(self.state()).filter(|state| ready(state)) {
                return state.backlog;
            }
            progress.await;
        }
    }

    async fn write_for_ever(self, store: Store) {
        loop {
            while self.state().waiting.is_empty() {
                self.0.work.notified().await;
            }
            if self.state().backlog < self.0.settings.queue.min(LARGEST_BATCH) {
                tokio::time::timeout(GATHER, self.filled()).await.ok();
            }
            let mut batch = self.next_batch();
            loop {
                let result = store.append_audit(&mut batch).await;
                self.settle(&result, batch.records.len());
                match result {
                    Ok(()) => break,
                    Err(_) => tokio::time::sleep(RETRY).await,
                }
            }
        }
    }

    async fn filled(&self) {
        while self.state().backlog < self.0.settings.queue {
            self.0.work.notified().await;
        }
    }

    fn next_batch(&self) -> Batch {
        let waiting = &mut self.state().waiting;
        Batch::new(match waiting.len() {
            ..=LARGEST_BATCH => std::mem::take(waiting).into(),
            _ => waiting.drain(..LARGEST_BATCH).collect(),
        })
    }

    fn settle(&self, result: &Result<(), Error>, rows: usize) {
        let mut state = self.state();
        let was_failing = std::mem::replace(&mut state.failing, result.is_err());
        let lost = std::mem::take(&mut state.lost);
        state.backlog -= if result.is_ok() { rows } else { 0 };
        METRICS.audit_backlog.set(state.backlog as i64);
        drop(state);
        self.0.progress.notify_waiters();

        match result {
            Err(error) if !was_failing => {
                tracing::error!(%error, "cannot write the audit log; rows wait")
            }
            Ok(()) if was_failing => tracing::info!(rows, "the audit log is being written again"),
            _ => {}
        }
        if lost > 0 {
            tracing::error!(lost, "the audit queue is full; requests went unrecorded");
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
