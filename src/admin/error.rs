//! The ways a management request fails, and what each is in HTTP.

use axum::response::{IntoResponse, Response};
use http::StatusCode;

use crate::registry::ChangeError;
use crate::store;
use crate::web::{ApiError, BodyFault};

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("Send the root token as `Authorization: Bearer <token>`.")]
    NoCredential,
    #[error("An API key cannot manage the gateway; use the root token.")]
    KeyForToken,
    #[error("scope: a team policy needs a token with an active org")]
    NoOrg,
    #[error(
        "No such route. The management API is under /api/v1; model requests go to the other port."
    )]
    NoRoute,
    #[error("This route does not take that method.")]
    WrongMethod,
    #[error("The request body {0}.")]
    Body(BodyFault),
    #[error("{0}")]
    InvalidRequest(String),
    #[error("{0}")]
    InvalidPolicy(String),
    #[error(transparent)]
    Change(#[from] ChangeError),
}

impl From<store::Error> for Failure {
    fn from(error: store::Error) -> Self {
        Self::Change(error.into())
    }
}

impl From<Failure> for ApiError {
    fn from(failure: Failure) -> Self {
        let (status, code) = match &failure {
            Failure::NoCredential => (StatusCode::UNAUTHORIZED, "invalid_api_key"),
            Failure::KeyForToken => (StatusCode::FORBIDDEN, "missing_scope"),
            Failure::NoOrg => (StatusCode::FORBIDDEN, "permission_denied"),
            Failure::NoRoute | Failure::Change(ChangeError::NotFound(_)) => {
                (StatusCode::NOT_FOUND, "not_found")
            }
            Failure::WrongMethod => (StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed"),
            Failure::Body(BodyFault::TooLarge) => {
                (StatusCode::PAYLOAD_TOO_LARGE, "payload_too_large")
            }
            Failure::Body(_) | Failure::InvalidRequest(_) => {
                (StatusCode::BAD_REQUEST, "invalid_request")
            }
            Failure::InvalidPolicy(_) | Failure::Change(ChangeError::InvalidRule(_)) => {
                (StatusCode::BAD_REQUEST, "guardrail_policy_invalid")
            }
            Failure::Change(ChangeError::SecondDefault) => (StatusCode::CONFLICT, "conflict"),
            Failure::Change(error) => {
                tracing::error!(%error, "a management request failed");
                let message = "The database could not be used; the gateway's log has the cause.";
                return Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal_error", message);
            }
        };
        Self::new(status, code, failure)
    }
}

/// The envelope needs the request's id, so it is written outside the router.
impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        axum::Extension(ApiError::from(self)).into_response()
    }
}
