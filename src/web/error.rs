//! The error envelope, as a response and as an event of a stream.

use std::time::Duration;

use http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use http::{HeaderValue, StatusCode};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::{RequestId, Response};

/// The message must never quote a prompt, a match or a secret.
#[derive(Debug, Clone)]
pub struct ApiError {
    pub status: StatusCode,
    pub code: &'static str,
    pub message: String,
    pub param: Option<String>,
    /// Trying again would fail the same way, though the status invites it.
    pub recurs: bool,
    /// When it may go well.
    pub retry_after: Option<Duration>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Error)]
pub struct Envelope {
    #[schema(inline)]
    error: Details,
}

#[derive(Serialize, ToSchema)]
struct Details {
    message: String,
    #[serde(rename = "type")]
    kind: String,
    /// The path of the field at fault, with which the message then begins.
    #[schema(required)]
    param: Option<String>,
    code: String,
    /// As in the `X-Request-Id` header.
    request_id: String,
}

impl ApiError {
    pub fn new(status: StatusCode, code: &'static str, message: impl ToString) -> Self {
        let retry_after =
            (status == StatusCode::SERVICE_UNAVAILABLE).then_some(Duration::from_secs(1));
        Self { status, code, message: message.to_string(), param: None, recurs: false, retry_after }
    }

    pub fn response(&self, id: RequestId) -> Response {
        let mut response = self.finish(super::json(&Envelope { error: self.details(id) }));
        // Where Anthropic's SDKs look for it.
        response.headers_mut().insert("request-id", id.header());
        response
    }

    /// Gives a response that tells of this error its status, and the headers that go with that.
    pub fn finish(&self, mut response: Response) -> Response {
        *response.status_mut() = self.status;
        let headers = response.headers_mut();
        if self.recurs {
            headers.insert("x-should-retry", HeaderValue::from_static("false"));
        } else if let Some(wait) = self.retry_after {
            headers.insert(RETRY_AFTER, (wait.as_secs_f64().ceil() as u64).max(1).into());
        } else if self.status == StatusCode::UNAUTHORIZED {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }

    /// The data of an `error` event. Every SDK raises on this shape: some need the
    /// flat fields, and some the nested ones.
    pub fn event(&self, id: RequestId, sequence_number: u32) -> String {
        let event = json!({
            "type": "error",
            "sequence_number": sequence_number,
            "code": self.code,
            "message": self.message,
            "param": null,
            "error": self.details(id),
        });
        event.to_string()
    }

    fn details(&self, id: RequestId) -> Details {
        let kind = match self.status.as_u16() {
            401 => "authentication_error",
            403 => "permission_error",
            404 => "not_found_error",
            409 => "conflict_error",
            429 => "rate_limit_error",
            500.. => "server_error",
            _ => "invalid_request_error",
        };
        Details {
            message: self.message.clone(),
            kind: kind.to_owned(),
            param: self.param.clone(),
            code: self.code.to_owned(),
            request_id: id.to_string(),
        }
    }
}
