//! One upstream's series of the metrics, and the reply that feeds them.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use hyper::body::{Body, Frame, SizeHint};

use crate::metrics::{Counter, Gauge, Histogram, METRICS};
use crate::traces::Span;
use crate::web::{self, BodyFault, Decoded, Watched};
use crate::wire::usage::Usage;

pub(super) struct Meters {
    pub requests: Counter,
    pub failovers: Counter,
    pub resting: Gauge,
    pub first_token: Histogram,
    errors: [Counter; Fault::ALL.len()],
    tokens: [Counter; 2],
}

/// How a try failed.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    Connect,
    Timeout,
    Broken,
    Throttled,
    Server,
}

impl Fault {
    const ALL: [Self; 5] =
        [Self::Connect, Self::Timeout, Self::Broken, Self::Throttled, Self::Server];

    pub fn name(self) -> &'static str {
        ["connect", "timeout", "broken", "429", "5xx"][self as usize]
    }
}

impl Meters {
    /// Every series starts at zero, so that its first rise shows in a rate.
    pub fn new(name: &str) -> Self {
        let own = [("upstream", name.to_owned())];
        let and = |label, value: &str| [own[0].clone(), (label, value.to_owned())];
        Self {
            requests: METRICS.upstream_requests.get_or_create_owned(&own),
            failovers: METRICS.upstream_failovers.get_or_create_owned(&own),
            resting: METRICS.upstream_resting.get_or_create_owned(&own),
            first_token: METRICS.time_to_first_token.get_or_create_owned(&own),
            errors: Fault::ALL.map(|fault| {
                METRICS.upstream_errors.get_or_create_owned(&and("kind", fault.name()))
            }),
            tokens: ["input", "output"]
                .map(|way| METRICS.tokens.get_or_create_owned(&and("direction", way))),
        }
    }

    pub fn count(&self, fault: Fault, span: &Span) {
        self.errors[fault as usize].inc();
        span.fail(fault.name());
    }
}

/// An upstream's reply. Its tokens are counted as it is read, though it then be denied.
pub(in crate::proxy) struct Reply {
    pub(super) body: ReplyBody,
    pub(super) silence: Duration,
    pub(super) meters: Arc<Meters>,
    pub(super) span: Span,
    /// Absent if its counts would not be of tokens spent.
    pub(super) usage: Option<Usage>,
}

pub(super) enum ReplyBody {
    AsSent(web::Reply),
    Decoded(Box<Decoded<'static>>),
}

impl Reply {
    pub fn watched(self, most_bytes: u64) -> Watched<Self> {
        let silence = self.silence;
        Watched::new(self, most_bytes, silence)
    }
}

impl Body for Reply {
    type Data = Bytes;
    type Error = BodyFault;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyFault>>> {
        let frame = ready!(match &mut self.body {
            ReplyBody::AsSent(body) => Pin::new(body).poll_frame(cx).map_err(Into::into),
            ReplyBody::Decoded(body) => Pin::new(&mut **body).poll_frame(cx),
        });
        match (&frame, &mut self.usage) {
            (Some(Ok(frame)), Some(usage)) => {
                frame.data_ref().into_iter().for_each(|data| usage.read(data))
            }
            (Some(Err(_)), _) => self.meters.count(Fault::Broken, &self.span),
            _ => {}
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        matches!(&self.body, ReplyBody::AsSent(body) if body.is_end_stream())
    }

    fn size_hint(&self) -> SizeHint {
        match &self.body {
            ReplyBody::AsSent(body) => body.size_hint(),
            ReplyBody::Decoded(_) => SizeHint::default(),
        }
    }
}

impl Drop for Reply {
    fn drop(&mut self) {
        let counts = self.usage.as_ref().map(Usage::input_and_output).unwrap_or_default();
        let names = ["gen_ai.usage.input_tokens", "gen_ai.usage.output_tokens"];
        for ((count, counter), name) in counts.into_iter().zip(&self.meters.tokens).zip(names) {
            if count > 0 {
                counter.inc_by(count);
                self.span.set(name, || count as i64);
            }
        }
    }
}
