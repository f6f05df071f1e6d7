//! The last frames of a stream that has failed or been denied.

use serde_json::Value;

use crate::proxy::Refusal;
use crate::traces::Span;
use crate::web::RequestId;
use crate::wire::sse::{self, Frame};
use crate::wire::{Cause, Dialect, Failure};

/// An error event of the upstream's own, as the client got it.
pub(super) struct UpstreamError {
    code: Option<String>,
    message: Option<String>,
}

impl UpstreamError {
    /// Reads the last of `frames`, which has been through the rules.
    pub fn last_in(frames: &[u8]) -> Self {
        let frames = frames.trim_ascii_end();
        let start = memchr::memmem::rfind(frames, b"\n\n").map_or(0, |at| at + 2);
        let event: Value =
            serde_json::from_slice(&Frame::parse(&frames[start..]).data).unwrap_or_default();
        let text = |name| event["error"][name].as_str().or(event[name].as_str()).map(str::to_owned);
        Self { code: text("code"), message: text("message") }
    }
}

pub(super) struct LastFrames<'a> {
    pub dialect: &'a dyn Dialect,
    pub id: RequestId,
    pub span: &'a Span,
    pub sequence_number: u32,
    pub is_claude_code: bool,
}

impl LastFrames<'_> {
    /// Weir's error event. `upstream` is the error that led to it, if one did.
    pub fn refuse(mut self, refusal: Refusal, upstream: Option<UpstreamError>, out: &mut Vec<u8>) {
        let cause =
            if matches!(refusal, Refusal::Denied { .. }) { Cause::Denied } else { Cause::Other };
        // It takes an error before any finished block for a broken connection, and asks again
        // without streaming, up to six times. After one, it stops and shows the message.
        if self.is_claude_code && matches!(cause, Cause::Denied) {
            for (name, data) in self.dialect.empty_block(self.id.as_str()) {
                sse::write_event(name.as_bytes(), data.as_bytes(), out);
            }
        }
        let error = refusal.report(self.id, self.span);
        sse::write_event(b"error", error.event(self.id, self.sequence_number).as_bytes(), out);
        self.sequence_number = self.sequence_number.saturating_add(1);
        match upstream {
            Some(upstream) => self.follow(&upstream, out),
            None => self.fail(cause, &error.message, out),
        }
        sse::write_event(b"done", b"[DONE]", out);
    }

    /// Clients act on the upstream's code, such as `context_length_exceeded`, so it is kept.
    pub fn follow(&self, UpstreamError { code, message }: &UpstreamError, out: &mut Vec<u8>) {
        let message = message.clone().unwrap_or_else(|| Refusal::UpstreamFailed.to_string());
        self.fail(code.as_deref().map_or(Cause::Other, Cause::Upstream), &message, out);
    }

    fn fail(&self, cause: Cause, message: &str, out: &mut Vec<u8>) {
        let (request_id, sequence_number) = (self.id.as_str(), self.sequence_number);
        let failure = Failure { cause, message, request_id, sequence_number };
        if let Some((name, data)) = self.dialect.failure(&failure) {
            sse::write_event(name.as_bytes(), data.as_bytes(), out);
        }
    }
}
