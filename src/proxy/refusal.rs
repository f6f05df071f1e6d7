//! The ways a proxied request fails, and what each is in HTTP.
//!
//! No message quotes a body, a path or the upstream's address.

use bytesize::ByteSize;
use http::request::Parts;
use http::{Method, StatusCode};

use crate::field::Invalid;
use crate::guard::Denial;
use crate::inspect;
use crate::metrics::METRICS;
use crate::registry::Throttled;
use crate::store::AuditUnavailable;
use crate::traces::Span;
use crate::web::{self, ApiError, BodyFault, Encoding, Overloaded, RequestId, Watched};
use crate::wire::json::Malformed;
use crate::wire::{Document, Unguardable};

#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error(
        "No such route. Weir serves paths under /v1, so the base URL must end in /v1. \
         The management API is on the admin port."
    )]
    NoRoute,
    #[error("The path has /v1 twice. Anthropic's SDKs take a base URL without it.")]
    DoubledRoot,
    #[error("No such route. Shield has guard, guard/stream, detect, detectors and debug/policies.")]
    NoShieldRoute,
    #[error("This route takes {0}.")]
    WrongMethod(Method),
    #[error("policy_id: there is no such policy that this key could be bound to")]
    NoPolicy,
    #[error("{0}")]
    Invalid(Invalid),
    #[error("The path has an escape or a backslash that servers read in different ways.")]
    AmbiguousPath,
    #[error(
        "The API key is missing, unknown or revoked. Send it as `Authorization: Bearer`, `x-api-key` or `api-key`."
    )]
    UnknownKey,
    #[error("The API key has expired.")]
    ExpiredKey,
    #[error("That is a token for the management API. This route takes an API key.")]
    TokenForKey,
    #[error(
        "This key was registered for another upstream than the gateway now has, and is not sent \
         to this one."
    )]
    KeyOfOtherUpstream,
    #[error(transparent)]
    Throttled(#[from] Throttled),
    #[error("The API key is in the URL, which goes upstream. Send it in a header only.")]
    KeyInUrl,
    #[error(
        "This key has a guardrail policy, and Weir cannot guard this method and path. \
         The operator can let it through unguarded by listing it in `allow_paths`."
    )]
    UnguardedPath,
    #[error("Weir cannot guard or forward WebSocket connections. Use the HTTP endpoint.")]
    WebSocket,

    #[error("The request body is larger than the limit of {0} (`limits.request`).")]
    RequestTooLarge(ByteSize),
    #[error("The request body stopped arriving, or slowed to a trickle (`limits.body_silence`).")]
    RequestStalled,
    #[error("The request body broke off before its end.")]
    RequestBroken,
    #[error(
        "Weir cannot decode the request body. Send it plain, or in one of {}.",
        Encoding::NAMES
    )]
    RequestEncodingUnknown,
    #[error("The request body is not compressed as its `content-encoding` says.")]
    RequestCorrupt,
    #[error("The request body cannot be read as JSON: {0}.")]
    RequestMalformed(Malformed),
    #[error("The request cannot be guarded: {place} {why}.")]
    Unguardable { why: Unguardable, place: String },
    #[error("The reply cannot be checked against {place}: {why}.")]
    SchemaUnusable { place: String, why: String },
    #[error("{}", denial.describe(Some(place)))]
    Denied { denial: Denial, place: String },

    #[error("No upstream is configured. Start Weir with --upstream.")]
    NoUpstream,
    #[error("This key is pinned to an upstream that the gateway does not have.")]
    PinnedUpstreamGone,
    #[error("None of the gateway's upstreams serves this model.")]
    NoUpstreamForModel,
    #[error(
        "The upstream is chosen by the model, and the body has none that can be read. Send \
         uncompressed JSON or a form with one `model`, or pin the key to an upstream."
    )]
    UnclearModel,
    #[error("The upstream cannot be reached: it closed the connection without a valid answer.")]
    NoAnswer,
    #[error("The upstream cannot be reached: {0}.")]
    Unreachable(&'static str),
    #[error(
        "The upstream did not accept a connection in time (`limits.upstream_connect`, or its `connect_timeout`)."
    )]
    ConnectTimeout,
    #[error(
        "The upstream was silent for too long (`limits.upstream_silence`, or its `silence_timeout`)."
    )]
    UpstreamSilent,
    #[error("The upstream's reply ended before it was complete.")]
    EndedEarly,
    #[error("The upstream reported an error in the middle of its reply.")]
    UpstreamFailed,
    #[error("The upstream's reply cannot be guarded: {0}.")]
    ReplyUnreadable(String),
    #[error(
        "The upstream's reply cannot be guarded: it is compressed, and not in one of {}.",
        Encoding::NAMES
    )]
    ReplyEncodingUnknown,
    #[error("The upstream's reply is not compressed as its `content-encoding` says.")]
    ReplyCorrupt,
    #[error("The upstream's reply is over the limit of {1} (`limits.{0}`).")]
    ReplyTooLarge(&'static str, ByteSize),

    #[error("The gateway has no memory to spare for this request (`limits.buffered`). Try again.")]
    Overloaded,
    #[error(transparent)]
    AuditUnavailable(#[from] AuditUnavailable),
}

impl Refusal {
    pub fn of_request_body(fault: BodyFault, limit: ByteSize) -> Self {
        match fault {
            BodyFault::TooLarge => Self::RequestTooLarge(limit),
            BodyFault::Silent => Self::RequestStalled,
            BodyFault::Broken => Self::RequestBroken,
            BodyFault::Corrupt => Self::RequestCorrupt,
            BodyFault::Overloaded => Self::Overloaded,
        }
    }

    pub fn of_reply_body(fault: BodyFault, limit: ByteSize) -> Self {
        match fault {
            BodyFault::TooLarge => Self::ReplyTooLarge("response", limit),
            BodyFault::Silent => Self::UpstreamSilent,
            BodyFault::Broken => Self::EndedEarly,
            BodyFault::Corrupt => Self::ReplyCorrupt,
            BodyFault::Overloaded => Self::Overloaded,
        }
    }

    /// A deny of one of `document`'s texts.
    pub fn denied_in(document: &Document, denial: Denial) -> Self {
        Self::Denied { place: document.path_to(denial.place), denial }
    }

    pub fn unreadable(why: impl ToString) -> Self {
        Self::ReplyUnreadable(why.to_string())
    }

    /// For a refusal that comes before the body is read.
    pub fn after_discarding(self, head: &Parts, body: Watched) -> Self {
        // A client that waits to be asked for its body has sent none.
        if !head.headers.contains_key(http::header::EXPECT) {
            web::discard(body.into_inner());
        }
        self
    }

    /// Logs and counts the refusal, and gives what the client is to be told.
    pub fn report(self, id: RequestId, span: &Span) -> ApiError {
        let (status, code) = self.status_and_code();
        METRICS.refusals.get_or_create(&[("code", code)]).inc();
        span.set("weir.refusal", || code);
        match &self {
            Self::Denied { denial, .. } => {
                let (guardrail, phase) = (denial.guardrail, denial.phase.name());
                tracing::info!(request_id = %id, guardrail, phase, "denied");
            }
            _ if status.is_server_error() => tracing::warn!(request_id = %id, code, "{self}"),
            _ => tracing::debug!(request_id = %id, code, "refused"),
        }
        let recurs = matches!(
            self,
            Self::NoUpstream
                | Self::PinnedUpstreamGone
                | Self::ReplyUnreadable(_)
                | Self::ReplyEncodingUnknown
                | Self::ReplyCorrupt
                | Self::ReplyTooLarge(..)
        );
        let param = match &self {
            Self::Invalid(invalid) => Some(invalid.path.clone()).filter(|path| !path.is_empty()),
            _ => None,
        };
        let error = ApiError { recurs, param, ..ApiError::new(status, code, &self) };
        match self {
            // Most clients show only the message, and the id is what finds the deny in the log.
            Self::Denied { .. } => {
                ApiError { message: format!("{} Request id: {id}", error.message), ..error }
            }
            Self::Throttled(why) => ApiError { retry_after: Some(why.wait()), ..error },
            _ => error,
        }
    }

    fn status_and_code(&self) -> (StatusCode, &'static str) {
        match self {
            Self::NoRoute | Self::DoubledRoot | Self::NoShieldRoute | Self::NoPolicy => {
                (StatusCode::NOT_FOUND, "not_found")
            }
            Self::WrongMethod(_) => (StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed"),
            Self::UnknownKey | Self::ExpiredKey => (StatusCode::UNAUTHORIZED, "invalid_api_key"),
            Self::TokenForKey => (StatusCode::FORBIDDEN, "missing_scope"),
            Self::KeyOfOtherUpstream => (StatusCode::FORBIDDEN, "wrong_upstream"),
            Self::UnguardedPath => (StatusCode::FORBIDDEN, "unguarded_path"),
            // On this status Codex falls back to HTTP at once. On any other it tries again.
            Self::WebSocket => (StatusCode::UPGRADE_REQUIRED, "unguarded_path"),
            Self::AmbiguousPath
            | Self::Invalid(_)
            | Self::KeyInUrl
            | Self::UnclearModel
            | Self::RequestBroken
            | Self::RequestCorrupt
            | Self::RequestMalformed(_)
            | Self::SchemaUnusable { .. }
            | Self::Unguardable { .. } => (StatusCode::BAD_REQUEST, "invalid_request"),
            Self::RequestTooLarge(_) => (StatusCode::PAYLOAD_TOO_LARGE, "payload_too_large"),
            Self::RequestStalled => (StatusCode::REQUEST_TIMEOUT, "request_timeout"),
            Self::RequestEncodingUnknown => {
                (StatusCode::UNSUPPORTED_MEDIA_TYPE, "unsupported_encoding")
            }
            Self::Denied { .. } => (StatusCode::UNPROCESSABLE_ENTITY, "guardrail_violation"),
            Self::Throttled(_) => (StatusCode::TOO_MANY_REQUESTS, "rate_limited"),
            Self::NoUpstreamForModel => (StatusCode::NOT_FOUND, "model_not_found"),
            Self::NoUpstream | Self::PinnedUpstreamGone => {
                (StatusCode::SERVICE_UNAVAILABLE, "upstream_not_configured")
            }
            Self::Unreachable(_) | Self::NoAnswer => {
                (StatusCode::BAD_GATEWAY, "upstream_unreachable")
            }
            Self::ConnectTimeout | Self::UpstreamSilent => {
                (StatusCode::GATEWAY_TIMEOUT, "upstream_timeout")
            }
            Self::EndedEarly => (StatusCode::BAD_GATEWAY, "upstream_incomplete"),
            Self::UpstreamFailed => (StatusCode::BAD_GATEWAY, "upstream_error"),
            Self::ReplyUnreadable(_) | Self::ReplyEncodingUnknown | Self::ReplyCorrupt => {
                (StatusCode::BAD_GATEWAY, "upstream_unreadable")
            }
            Self::ReplyTooLarge(..) => (StatusCode::BAD_GATEWAY, "upstream_too_large"),
            Self::Overloaded => (StatusCode::SERVICE_UNAVAILABLE, "overloaded"),
            Self::AuditUnavailable(_) => (StatusCode::SERVICE_UNAVAILABLE, "audit_unavailable"),
        }
    }
}

impl From<Overloaded> for Refusal {
    fn from(_: Overloaded) -> Self {
        Self::Overloaded
    }
}

impl From<Invalid> for Refusal {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(invalid)
    }
}

impl From<inspect::Error> for Refusal {
    fn from(error: inspect::Error) -> Self {
        match error {
            inspect::Error::Invalid(invalid) => Self::Invalid(invalid),
            inspect::Error::NoPolicy => Self::NoPolicy,
        }
    }
}
