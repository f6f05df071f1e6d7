//! What one connection is waiting for, so that a slow client can be let go.
//!
//! It watches requests and not bytes, and so serves HTTP/1.1 and HTTP/2 alike. A reply
//! waits on its client from when a piece is handed to the connection until the next is
//! asked for.

use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http::Version;
use hyper::body::{Body as _, Frame, SizeHint};
use tokio::sync::watch;
use tokio::time::Instant;

use super::Stage;
use crate::config::Limits;
use crate::web::{Body, BodyFault};

/// A large reply is handed over in pieces, so that its progress shows.
const PIECE: usize = 64 * 1024;

pub(super) struct Activity {
    /// A stop waits until every connection and request has dropped this.
    pub stage: watch::Receiver<Stage>,
    idle: Duration,
    client_silence: Duration,
    state: Mutex<State>,
}

struct State {
    /// For each request in progress, its number, and when its client's time runs out.
    requests: Vec<(u64, Option<Instant>)>,
    count: u64,
    /// When the connection began, or a request last ended.
    since: Instant,
    /// How long the next request may take to come, if there is none in progress.
    patience: Duration,
    is_http2: bool,
}

impl Activity {
    pub fn new(stage: watch::Receiver<Stage>, limits: &Limits) -> Arc<Self> {
        let state = Mutex::new(State {
            requests: Vec::new(),
            count: 0,
            since: Instant::now(),
            patience: limits.header_timeout.0,
            is_http2: false,
        });
        Arc::new(Self {
            stage,
            idle: limits.idle.0,
            client_silence: limits.client_silence.0,
            state,
        })
    }

    pub fn begin(self: &Arc<Self>, version: Version) -> Exchange {
        let mut state = self.state();
        state.is_http2 = version == Version::HTTP_2;
        state.count += 1;
        let number = state.count;
        state.requests.push((number, None));
        Exchange { activity: self.clone(), number }
    }

    pub fn is_closing(&self) -> bool {
        *self.stage.borrow() >= Stage::Closing
    }

    pub fn is_http2(&self) -> bool {
        self.state().is_http2
    }

    /// Ends when there has been no request in progress for `period`.
    pub async fn quiet_for(&self, period: Duration) {
        self.until(period, |state| state.requests.is_empty().then(|| state.since + period)).await;
    }

    /// Ends when a reply is stuck, or no request has come in time.
    pub async fn partly_stalled(&self) {
        self.until(self.idle.min(self.client_silence), |state| state.deadlines().flatten().min())
            .await;
    }

    /// Ends when every reply is stuck, or no request has come in time.
    pub async fn stalled(&self) {
        self.until(self.idle.min(self.client_silence), |state| {
            state.deadlines().reduce(|a, b| Some(a?.max(b?))).flatten()
        })
        .await;
    }

    /// No deadline is set nearer than `nearest`, so looking that often misses none.
    async fn until(&self, nearest: Duration, deadline_of: impl Fn(&State) -> Option<Instant>) {
        loop {
            let now = Instant::now();
            let next_look = now + nearest;
            let deadline = deadline_of(&self.state()).unwrap_or(next_look);
            if deadline <= now {
                return;
            }
            tokio::time::sleep_until(deadline.min(next_look)).await;
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// `None` for a request that is not waiting on its client.
    fn deadlines(&self) -> impl Iterator<Item = Option<Instant>> {
        let for_next = self.requests.is_empty().then_some(Some(self.since + self.patience));
        self.requests.iter().map(|(_, deadline)| *deadline).chain(for_next)
    }
}

/// A request in progress.
pub(super) struct Exchange {
    activity: Arc<Activity>,
    number: u64,
}

impl Exchange {
    pub fn is_last(&self) -> bool {
        self.activity.is_closing()
    }

    pub fn reply(self, body: Body) -> Delivery {
        self.waits_on_client(true);
        Delivery { body, rest: Bytes::new(), exchange: self }
    }

    fn waits_on_client(&self, waits: bool) {
        let mut state = self.activity.state();
        if let Some((_, deadline)) =
            state.requests.iter_mut().find(|(number, _)| *number == self.number)
        {
            *deadline = waits.then(|| Instant::now() + self.activity.client_silence);
        }
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        let mut state = self.activity.state();
        state.requests.retain(|(number, _)| *number != self.number);
        (state.since, state.patience) = (Instant::now(), self.activity.idle);
    }
}

/// A reply's body, on its way to the client.
pub(super) struct Delivery {
    body: Body,
    /// What is left of a large frame.
    rest: Bytes,
    /// Last, so that the request is logged before a stop sees it end.
    exchange: Exchange,
}

impl Delivery {
    fn next_piece(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyFault>>> {
        if self.rest.is_empty() {
            match ready!(Pin::new(&mut self.body).poll_frame(cx)) {
                Some(Ok(frame)) if frame.data_ref().is_some_and(|data| data.len() > PIECE) => {
                    self.rest = frame.into_data().unwrap_or_default();
                }
                other => return Poll::Ready(other),
            }
        }
        Poll::Ready(Some(Ok(Frame::data(self.rest.split_to(PIECE.min(self.rest.len()))))))
    }
}

impl hyper::body::Body for Delivery {
    type Data = Bytes;
    type Error = BodyFault;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyFault>>> {
        let piece = self.next_piece(cx);
        self.exchange.waits_on_client(piece.is_ready());
        piece
    }

    fn is_end_stream(&self) -> bool {
        self.rest.is_empty() && self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        let whole = self.body.size_hint().exact().map(|size| size + self.rest.len() as u64);
        whole.map_or_else(SizeHint::default, SizeHint::with_exact)
    }
}
