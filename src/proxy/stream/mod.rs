//! Guarded streams.
//!
//! The [`Relay`] moves bytes and keeps time, the [`Pump`] decides when each
//! event is dealt with, and the [`Editor`](editor::Editor) puts one event
//! through the rules. The upstream is read only when the client has taken the
//! last batch, so a slow reader slows its upstream and fills no buffer.

mod editor;
mod handover;
mod pump;
mod running_text;
mod sequence;
mod waiting;

use std::pin::Pin;
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream;
use http::HeaderValue;
use http::header::CONTENT_TYPE;
use http::response::Parts;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use tokio::time::{Instant, Sleep};

use pump::{Progress, Pump};

use super::{Proxy, Refusal, Trail, headers};
use crate::config::StreamDeny;
use crate::web::{self, BodyFault, Reply, RequestId, Reservation, Response, Watched};
use crate::wire::api::Wishes;
use crate::wire::{Dialect, sse};

/// Events that are already waiting leave together, up to this many bytes.
const BATCH: usize = 64 * 1024;

/// How long the upstream may take to close after its last event. Waiting for
/// that keeps its connection fit for reuse.
const AFTERMATH: Duration = Duration::from_millis(500);

/// Streams take from the memory budget in steps, so most never touch it.
const BUDGET_STEP: usize = 16 * 1024;

/// A stream that consists of a deny.
pub(super) fn denied(denial: Refusal, id: RequestId) -> Response {
    let mut response = Response::new(web::full(denial.report(id).frames(id, 0)));
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/event-stream"));
    response.headers_mut().insert("request-id", id.header());
    headers::declare_stream(response.headers_mut());
    response
}

impl Proxy {
    pub(super) async fn relay(
        &self,
        mut head: Parts,
        body: Reply,
        dialect: Box<dyn Dialect>,
        wishes: Wishes,
        trail: Trail,
    ) -> Result<Response, Refusal> {
        let keep_alive = self.stream_keep_alive.0;
        let mut relay = Box::new(Relay {
            upstream: Some(Watched::new(body, u64::MAX, self.limits.upstream_silence.0)),
            pump: Pump::new(dialect, self.limits),
            trail,
            json_expected: wishes.json,
            out: Vec::new(),
            failure: None,
            reservation: self.budget.reservation(),
            keep_alive,
            timer: Box::pin(tokio::time::sleep(keep_alive)),
        });
        if self.stream_deny == StreamDeny::Status {
            relay.fill().await;
            if let Some(denial) = relay.failure.take_if(|f| matches!(f, Refusal::Denied { .. })) {
                return Err(denial);
            }
        }
        headers::declare_stream(&mut head.headers);
        let batches = stream::unfold(relay, async |mut relay| {
            let batch = relay.next_batch().await?;
            Some((Ok(Frame::data(batch)), relay))
        });
        Ok(Response::from_parts(head, StreamBody::new(batches).boxed_unsync()))
    }
}

struct Relay {
    /// Dropped as soon as nothing more is wanted of it, which hangs up.
    upstream: Option<Watched<Reply>>,
    pump: Pump,
    trail: Trail,
    json_expected: bool,
    out: Vec<u8>,
    failure: Option<Refusal>,
    reservation: Reservation,
    keep_alive: Duration,
    /// Runs out when the client has heard nothing for `keep_alive`, or the
    /// upstream has outstayed its last event.
    timer: Pin<Box<Sleep>>,
}

impl Relay {
    async fn next_batch(&mut self) -> Option<Bytes> {
        if self.out.is_empty() {
            self.fill().await;
        }
        if let Some(failure) = self.failure.take() {
            let id = self.trail.id;
            self.out
                .extend(failure.report(id).frames(id, self.pump.next_sequence_number()).bytes());
        }
        (!self.out.is_empty()).then(|| std::mem::take(&mut self.out).into())
    }

    /// Reads until there is something to send and nothing more at hand.
    async fn fill(&mut self) {
        if self.pump.progress() == Progress::Flowing {
            self.timer.as_mut().reset(Instant::now() + self.keep_alive);
        }
        while let Some(upstream) = self.upstream.as_mut().filter(|_| self.out.len() < BATCH) {
            tokio::select! {
                biased;
                () = &mut self.timer => match self.pump.progress() {
                    Progress::Flowing => return sse::write_comment(" keep-alive", &mut self.out),
                    _ => self.upstream = None,
                },
                chunk = upstream.chunk() => self.take(chunk),
                () = std::future::ready(()), if !self.out.is_empty() => return,
            }
        }
    }

    fn take(&mut self, chunk: Option<Result<Bytes, BodyFault>>) {
        let before = self.pump.progress();
        let review = self.trail.output(self.json_expected);
        let result = match &chunk {
            Some(Ok(bytes)) => self.pump.push(bytes, review, &mut self.out),
            None => self.pump.finish(review, &mut self.out),
            Some(Err(_)) if before != Progress::Flowing => Ok(()),
            Some(Err(BodyFault::Silent)) => Err(Refusal::UpstreamSilent),
            Some(Err(_)) => Err(Refusal::EndedEarly),
        };
        let held = self.pump.bytes_held(review) / BUDGET_STEP * BUDGET_STEP;
        let after = self.pump.progress();
        self.failure = result.err().or_else(|| {
            let refused = self.reservation.resize(held).is_err();
            (refused && after == Progress::Flowing).then_some(Refusal::Overloaded)
        });

        if self.failure.is_some() || after == Progress::Failed || !matches!(chunk, Some(Ok(_))) {
            self.upstream = None;
        } else if before != after {
            self.timer.as_mut().reset(Instant::now() + AFTERMATH);
        }
    }
}
