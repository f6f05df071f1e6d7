//! What lasts as long as a request does: its count, its span, and its key's place.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use bytes::Bytes;
use http::HeaderValue;
use http::header::USER_AGENT;
use http::request::Parts;
use http_body_util::BodyExt;
use hyper::body::{Frame, SizeHint};

use super::headers;
use crate::metrics::{Answered, Counted, Histogram, METRICS};
use crate::registry::Pass;
use crate::traces::{Span, Tracer};
use crate::web::{Body, BodyFault, RequestId, Response};
use crate::wire::usage;

/// As nginx has it.
const CLIENT_LEFT: u16 = 499;

/// Counted when dropped, so however the request ends.
pub(super) struct Visit {
    pub id: RequestId,
    pub span: Span,
    pub pass: Option<Pass>,
    /// Where the wait for a stream's first text is to be noted.
    pub first_token: Option<Histogram>,
    /// What the rules have done so far. It goes on the response, whatever that turns out to be.
    pub verdicts: Option<HeaderValue>,
    /// It has to be told of a deny in a way of its own.
    pub is_claude_code: bool,
    answered: Answered,
    start: Instant,
    _in_flight: Counted,
}

impl Visit {
    pub fn begin(id: RequestId, endpoint: &'static str, head: &Parts, tracer: &Tracer) -> Self {
        let span = tracer.request(endpoint, &head.headers);
        span.set("weir.request_id", || id.to_string());
        Self {
            id,
            span,
            pass: None,
            first_token: None,
            verdicts: None,
            is_claude_code: head
                .headers
                .get(USER_AGENT)
                .is_some_and(|it| it.as_bytes().starts_with(b"claude-cli/")),
            answered: Answered { endpoint, status: CLIENT_LEFT },
            start: Instant::now(),
            _in_flight: Counted::new(&METRICS.requests_in_flight),
        }
    }

    pub fn end_with(mut self, mut response: Response) -> Response {
        if let Some(verdicts) = self.verdicts.take() {
            response.headers_mut().insert(headers::VERDICTS, verdicts);
        }
        self.answered.status = response.status().as_u16();
        if response.status().is_server_error() {
            self.span.fail("5xx");
        }
        self.first_token.take_if(|_| !headers::is_event_stream(response.headers()));
        response.map(|body| Attended { body, visit: self }.boxed_unsync())
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        let Answered { endpoint, status } = self.answered;
        let seconds = self.start.elapsed().as_secs_f64();
        METRICS.request_duration.get_or_create(&[("endpoint", endpoint)]).observe(seconds);
        METRICS.requests.get_or_create(&self.answered).inc();
        self.span.set("http.response.status_code", || i64::from(status));
    }
}

struct Attended {
    body: Body,
    visit: Visit,
}

impl hyper::body::Body for Attended {
    type Data = Bytes;
    type Error = BodyFault;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyFault>>> {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(cx));
        let data = frame.as_ref().and_then(|frame| frame.as_ref().ok()?.data_ref());
        if let Some(wait) =
            self.visit.first_token.take_if(|_| data.is_some_and(|data| usage::has_text(data)))
        {
            wait.observe(self.visit.start.elapsed().as_secs_f64());
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
