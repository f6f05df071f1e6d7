//! The ways a management request fails, and what each is in HTTP.

use axum::response::{IntoResponse, Response};
use http::StatusCode;

use crate::registry::{ChangeError, Objection};
use crate::store::{self, AuditUnavailable};
use crate::web::{ApiError, BodyFault};

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("The admin token is missing, unknown or revoked. Send it as `Authorization: Bearer`.")]
    NoCredential,
    #[error("An API key cannot manage the gateway; use the root token or an admin token.")]
    KeyForToken,
    #[error("Only the root token manages orgs and admin tokens.")]
    NotRoot,
    #[error(
        "No such route. The management API is under /api/v1; model requests go to the other port."
    )]
    NoRoute,
    #[error("This route does not take that method.")]
    WrongMethod,
    #[error("The request body is larger than {0} MiB.")]
    TooLarge(u64),
    #[error("The request body {0}.")]
    Body(BodyFault),
    #[error("This Idempotency-Key was used with another body.")]
    KeyReused,
    #[error(transparent)]
    AuditUnavailable(#[from] AuditUnavailable),
    #[error(transparent)]
    Change(#[from] ChangeError),
}

impl Failure {
    pub fn of_body(fault: BodyFault, most_mebibytes: u64) -> Self {
        match fault {
            BodyFault::TooLarge => Self::TooLarge(most_mebibytes),
            fault => Self::Body(fault),
        }
    }
}

impl From<store::Error> for Failure {
    fn from(error: store::Error) -> Self {
        Self::Change(error.into())
    }
}

impl From<Failure> for ApiError {
    fn from(failure: Failure) -> Self {
        let mut param = None;
        let (status, code) = match &failure {
            Failure::NoCredential => (StatusCode::UNAUTHORIZED, "invalid_api_key"),
            Failure::KeyForToken | Failure::NotRoot => (StatusCode::FORBIDDEN, "missing_scope"),
            Failure::NoRoute => status_and_code(Objection::NotFound),
            Failure::WrongMethod => (StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed"),
            Failure::TooLarge(_) => (StatusCode::PAYLOAD_TOO_LARGE, "payload_too_large"),
            Failure::Body(BodyFault::Overloaded) => (StatusCode::SERVICE_UNAVAILABLE, "overloaded"),
            Failure::Body(_) => status_and_code(Objection::Invalid),
            Failure::KeyReused => (StatusCode::CONFLICT, "idempotency_conflict"),
            Failure::AuditUnavailable(_) => (StatusCode::SERVICE_UNAVAILABLE, "audit_unavailable"),
            Failure::Change(ChangeError::Refused(objection, invalid)) => {
                param = Some(invalid.path.clone()).filter(|path| !path.is_empty());
                status_and_code(*objection)
            }
            Failure::Change(ChangeError::Store(error)) if store::is_unavailable(error) => {
                tracing::warn!(%error, "a management request found the database unavailable");
                let message = "The database is out of reach or busy. Try again.";
                return Self::new(StatusCode::SERVICE_UNAVAILABLE, "database_unavailable", message);
            }
            Failure::Change(error) => {
                tracing::error!(%error, "a management request failed");
                let message = "The database could not be used; the gateway's log has the cause.";
                return Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal_error", message);
            }
        };
        Self { param, ..Self::new(status, code, failure) }
    }
}

fn status_and_code(objection: Objection) -> (StatusCode, &'static str) {
    match objection {
        Objection::Invalid => (StatusCode::BAD_REQUEST, "invalid_request"),
        Objection::InvalidPolicy => (StatusCode::BAD_REQUEST, "guardrail_policy_invalid"),
        Objection::NotBindable => (StatusCode::BAD_REQUEST, "guardrail_policy_not_bindable"),
        Objection::Denied => (StatusCode::FORBIDDEN, "permission_denied"),
        Objection::NotFound => (StatusCode::NOT_FOUND, "not_found"),
        Objection::Conflict => (StatusCode::CONFLICT, "conflict"),
    }
}

/// The envelope needs the request's id, so it is written outside the router.
impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        axum::Extension(ApiError::from(self)).into_response()
    }
}
