//! HTTP for the modules above: a listener, a client, bodies and the error envelope.

mod body;
mod client;
mod connector;
mod error;
mod listener;
mod request_id;

pub use body::{Body, BodyFault, Budget, Overloaded, Reservation, Watched, discard, full};
pub use client::{Client, ClientError, Reply};
pub use error::{ApiError, Envelope};
pub use listener::{Connections, Handler, serve};
pub use request_id::RequestId;

pub type Request = http::Request<hyper::body::Incoming>;
pub type Response = http::Response<Body>;

/// The token of an `Authorization: Bearer` header.
pub fn bearer(value: &http::HeaderValue) -> Option<&str> {
    let (scheme, token) = value.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// A header value that is never printed; `None` if `text` cannot be one.
pub fn secret_header(text: String) -> Option<http::HeaderValue> {
    let mut value = http::HeaderValue::try_from(text).ok()?;
    value.set_sensitive(true);
    Some(value)
}

/// An error and all its causes, on one line.
pub fn with_causes(error: &(dyn std::error::Error + 'static)) -> String {
    let chain = std::iter::successors(Some(error), |error| error.source());
    chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
