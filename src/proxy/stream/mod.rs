//! Guarded streams.
//!
//! The [`Relay`] moves bytes and keeps time, the [`Pump`] decides when each
//! event is dealt with, and the [`Editor`](editor::Editor) puts one event
//! through the rules. The upstream is read only when the client has taken the
//! last batch, so a slow reader slows its upstream and fills no buffer.

mod editor;
mod failure;
mod handover;
mod held_calls;
mod incoming;
mod pump;
mod recording;
mod running_text;
mod sequence;
mod waiting;

use std::pin::Pin;
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream;
use http::response::Parts;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use tokio::time::{Instant, Sleep};

use failure::LastFrames;
use pump::{Progress, Pump};
use recording::{Arrival, Recording};

use super::upstream::Reply;
use super::{Proxy, Refusal, Trail, Visit};
use crate::config::StreamDeny;
use crate::guard::Consulted;
use crate::web::{self, BodyFault, Reservation, Response, Watched, aside_if_large};
use crate::wire::{Dialect, sse};

/// Events that are already waiting leave together, up to this many bytes.
const BATCH: usize = 64 * 1024;

/// How long the upstream may take to close after its last event. Waiting for
/// that keeps its connection fit for reuse.
const AFTERMATH: Duration = Duration::from_millis(500);

/// Streams take from the memory budget in steps, so most never touch it.
const BUDGET_STEP: usize = 16 * 1024;

/// A stream that consists of a deny.
pub(super) fn denied(denial: Refusal, dialect: &dyn Dialect, visit: &Visit) -> Response {
    let (id, mut frames) = (visit.id, Vec::new());
    LastFrames {
        dialect,
        id,
        span: &visit.span,
        sequence_number: 0,
        is_claude_code: visit.is_claude_code,
    }
    .refuse(denial, None, &mut frames);
    let mut response = web::with_type("text/event-stream", web::full(frames));
    response.headers_mut().insert("request-id", id.header());
    web::declare_stream(response.headers_mut());
    response
}

impl Proxy {
    pub(super) async fn relay(
        &self,
        mut head: Parts,
        body: Reply,
        dialect: fn() -> Box<dyn Dialect>,
        trail: Trail,
        visit: &mut Visit,
    ) -> Result<Response, Refusal> {
        let keep_alive = self.stream_keep_alive.0;
        let mut relay = Box::new(Relay {
            upstream: Some(body.watched(u64::MAX)),
            pump: Pump::new(dialect(), self.limits),
            recording: trail
                .input
                .reply_awaits_checker()
                .then(|| Recording::new(self.limits.response)),
            dialect,
            trail,
            out: Vec::new(),
            failure: None,
            is_claude_code: visit.is_claude_code,
            reservation: self.budget.reservation(),
            keep_alive,
            timer: Box::pin(tokio::time::sleep(keep_alive)),
        });
        if self.stream_deny == StreamDeny::Status {
            relay.fill().await;
            if let Some(denial) = relay.failure.take_if(|f| matches!(f, Refusal::Denied { .. })) {
                visit.verdicts = relay.trail.verdicts();
                return Err(denial);
            }
        }
        web::declare_stream(&mut head.headers);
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
    /// While there is one, the pump only finds out what to ask, and its output is dropped.
    recording: Option<Recording>,
    dialect: fn() -> Box<dyn Dialect>,
    trail: Trail,
    out: Vec<u8>,
    failure: Option<Refusal>,
    is_claude_code: bool,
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
        let upstream_error = self.pump.take_upstream_error();
        let last = LastFrames {
            dialect: self.pump.dialect(),
            id: self.trail.id,
            span: &self.trail.span,
            sequence_number: self.pump.next_sequence_number(),
            is_claude_code: self.is_claude_code,
        };
        match (self.failure.take(), upstream_error) {
            (Some(refusal), cause) => last.refuse(refusal, cause, &mut self.out),
            (None, Some(error)) => last.follow(&error, &mut self.out),
            (None, None) => {}
        }
        (!self.out.is_empty()).then(|| std::mem::take(&mut self.out).into())
    }

    async fn fill(&mut self) {
        self.read().await;
        if self.upstream.is_some() && self.pump.progress() == Progress::Flowing {
            return;
        }
        // Before the last event leaves, since a client may hang up on seeing it.
        let _ = self.trail.consult_on_output().await;
        let Some(recording) = self.recording.take() else { return };
        let (size, arrivals) = (recording.bytes_held(), recording.into_arrivals());
        self.trail.output().restart();
        loop {
            (self.pump, self.out) = (self.pump.afresh((self.dialect)()), Vec::new());
            let play = || arrivals.iter().try_for_each(|arrival| self.pump(arrival));
            self.failure = aside_if_large(size, play).err();
            if self.trail.consult_on_output().await == Consulted::Settled {
                return;
            }
        }
    }

    /// Reads until there is something to send and nothing more at hand.
    async fn read(&mut self) {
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

    fn take(&mut self, arrival: Arrival) {
        let before = self.pump.progress();
        let result = self.pump(&arrival);
        let after = self.pump.progress();
        let recorded = self.recording.as_mut().map_or(Ok(0), |recording| {
            self.out.clear();
            recording.add(&arrival).map(|()| recording.bytes_held())
        });
        let kept = recorded.and_then(|recorded| {
            let held = self.pump.bytes_held(self.trail.output()) + recorded;
            let refused = self.reservation.resize(held / BUDGET_STEP * BUDGET_STEP).is_err();
            if refused && after == Progress::Flowing { Err(Refusal::Overloaded) } else { Ok(()) }
        });
        if kept.is_err() {
            self.recording = None;
        }
        self.failure = result.and(kept).err();

        if self.failure.is_some() || after == Progress::Failed || !matches!(arrival, Some(Ok(_))) {
            self.upstream = None;
        } else if before != after {
            self.timer.as_mut().reset(Instant::now() + AFTERMATH);
        }
    }

    fn pump(&mut self, arrival: &Arrival) -> Result<(), Refusal> {
        let review = self.trail.output();
        match arrival {
            Some(Ok(bytes)) => self.pump.push(bytes, review, &mut self.out),
            None => self.pump.finish(review, &mut self.out),
            Some(Err(_)) if self.pump.progress() != Progress::Flowing => Ok(()),
            Some(Err(BodyFault::Silent)) => Err(Refusal::UpstreamSilent),
            Some(Err(BodyFault::Corrupt)) => Err(Refusal::ReplyCorrupt),
            Some(Err(_)) => Err(Refusal::EndedEarly),
        }
    }
}
