//! Where sessions are kept: in this process and, on PostgreSQL, in journals that all share.
//!
//! While the journals are out of reach, a session goes on from what this process last
//! knew of it, and no turn waits. What it gains meanwhile is added on their return. A line
//! whose write got no answer is sent again, and counts once unless it was condensed meanwhile.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use hashlink::LinkedHashSet;

use super::history::History;
use super::table::{Id, Table};
use crate::store::{self, Journals};

/// A journal with more lines is condensed to one.
const MOST_LINES: usize = 32;
const RETRY: Duration = Duration::from_millis(500);
const PURGE_EVERY: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub(in crate::shield) struct Sessions(Arc<Shared>);

struct Shared {
    local: Mutex<Local>,
    journals: Option<Journals>,
    is_cut_off: AtomicBool,
    most: usize,
}

struct Local {
    table: Table<Session>,
    /// The sessions that have a debt, by key.
    owing: LinkedHashSet<(String, Id)>,
}

#[derive(Default)]
struct Session {
    known: History,
    /// The part of that which its journal lacks, or may.
    debt: Option<Box<Debt>>,
}

#[derive(Default)]
struct Debt {
    /// Lines whose write has had no answer.
    sent: String,
    unsent: History,
}

impl Sessions {
    pub fn new(most: usize, journals: Option<Journals>) -> Self {
        let local = Mutex::new(Local {
            table: Table::new(most, Instant::now()),
            owing: LinkedHashSet::new(),
        });
        let sessions = Self(Arc::new(Shared {
            local,
            journals: journals.clone(),
            is_cut_off: false.into(),
            most,
        }));
        if let Some(journals) = journals {
            tokio::spawn(sessions.clone().mend_for_ever(journals.clone()));
            tokio::spawn(purge_for_ever(journals, most));
        }
        sessions
    }

    /// Gives the history that `step` was added to.
    pub(super) async fn add(&self, key_id: &str, id: Id, step: History) -> History {
        let Some(journals) = self.reachable().cloned() else {
            return self.add_here(key_id, id, &step, |debt| debt.unsent.add(&step));
        };
        let (this, key_id) = (self.clone(), key_id.to_owned());
        // A task of its own, so that a client that leaves does not break off the statement.
        let work = tokio::spawn(async move { this.share(&journals, &key_id, id, &step).await });
        work.await.unwrap_or_default()
    }

    pub(super) async fn read(&self, key_id: &str, id: Id) -> History {
        if let Some(journals) = self.reachable()
            && let Some(journal) = self.note(journals.read(key_id, &id).await)
        {
            return History::of_journal(&journal);
        }
        let local = self.local();
        local
            .table
            .get(key_id, id, Instant::now())
            .map(|session| session.known.clone())
            .unwrap_or_default()
    }

    fn add_here(
        &self,
        key_id: &str,
        id: Id,
        step: &History,
        owe: impl FnOnce(&mut Debt),
    ) -> History {
        let local = &mut *self.local();
        let session = local.table.entry(key_id, id, Instant::now());
        let before = session.known.clone();
        session.known.add(step);
        if self.0.journals.is_some() {
            owe(session.debt.get_or_insert_default());
            local.owing.insert((key_id.to_owned(), id));
            if local.owing.len() > self.0.most {
                local.owing.pop_front();
            }
        }
        before
    }

    /// Adds the session's debt and then `step`, and gives the history before `step`.
    async fn share(&self, journals: &Journals, key_id: &str, id: Id, step: &History) -> History {
        // The debt stays until it is answered, so that a turn beside this one also sends and sees it.
        let owed = self.with(key_id, id, |session| session.debt.as_mut().map(|debt| debt.send()));
        let (owed, last_line) = (owed.unwrap_or_default(), step.line());
        let lines = [&*owed, &*last_line].concat();
        let Some(journal) = self.note(journals.append(key_id, &id, &lines).await) else {
            return self.add_here(key_id, id, step, |debt| debt.add_sent(&last_line));
        };
        let before = History::of_journal(journal.strip_suffix(&last_line).unwrap_or_default());
        let after = before.clone().and(step);
        // Only one turn meets each length, so only one does this.
        if journal.lines().count() % MOST_LINES == 0 {
            let (journals, key_id, summary) = (journals.clone(), key_id.to_owned(), after.line());
            tokio::spawn(async move { journals.condense(&key_id, &id, &journal, &summary).await });
        }
        self.with(key_id, id, |session| {
            session.debt.take_if(|debt| debt.settle(&owed));
            session.known = match &session.debt {
                Some(debt) => after.and(&History::of_journal(&debt.sent)).and(&debt.unsent),
                None => after,
            };
        });
        before
    }

    async fn mend_for_ever(self, journals: Journals) {
        loop {
            tokio::time::sleep(RETRY).await;
            if self.reachable().is_none() && journals.read("", &[]).await.is_ok() {
                self.0.is_cut_off.store(false, Ordering::Relaxed);
            }
            while let Some((key_id, id)) =
                self.reachable().and_then(|_| self.local().owing.pop_front())
            {
                self.share(&journals, &key_id, id, &History::default()).await;
            }
        }
    }

    fn reachable(&self) -> Option<&Journals> {
        self.0.journals.as_ref().filter(|_| !self.0.is_cut_off.load(Ordering::Relaxed))
    }

    fn note(&self, result: Result<String, store::Error>) -> Option<String> {
        // A long line for a connection is no reason to keep other sessions from theirs.
        if let Err(error) = &result
            && !matches!(error, store::Error::PoolTimedOut)
            && !self.0.is_cut_off.swap(true, Ordering::Relaxed)
        {
            tracing::warn!(%error, "cannot share Shield's sessions; going on from what was last known");
        }
        result.ok()
    }

    fn with<T>(&self, key_id: &str, id: Id, work: impl FnOnce(&mut Session) -> T) -> T {
        work(self.local().table.entry(key_id, id, Instant::now()))
    }

    fn local(&self) -> MutexGuard<'_, Local> {
        self.0.local.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Debt {
    /// All of it, as lines.
    fn send(&mut self) -> String {
        let line = std::mem::take(&mut self.unsent).line();
        self.add_sent(&line);
        self.sent.clone()
    }

    /// Whether nothing is left, now that `lines` are in the journal.
    fn settle(&mut self, lines: &str) -> bool {
        self.sent = self.sent.split_inclusive('\n').filter(|line| !lines.contains(line)).collect();
        self.sent.is_empty() && self.unsent == History::default()
    }

    fn add_sent(&mut self, lines: &str) {
        self.sent.push_str(lines);
        if self.sent.lines().count() > MOST_LINES {
            self.sent = History::of_journal(&self.sent).line();
        }
    }
}

async fn purge_for_ever(journals: Journals, most: usize) {
    loop {
        if let Err(error) = journals.purge(most).await {
            tracing::debug!(%error, "cannot purge Shield's sessions; will try again");
        }
        tokio::time::sleep(PURGE_EVERY).await;
    }
}
