//! HTTP for the modules above: a listener, a client, bodies and the error envelope.

mod body;
mod causes;
mod client;
mod connector;
mod cors;
mod decode;
mod error;
mod listener;
mod offload;
mod renewed;
mod request_id;
mod whole;

pub use body::{Body, BodyFault, Budget, Overloaded, Reservation, Watched, discard};
pub use causes::{TlsFault, causes, with_causes};
pub use client::{Client, ClientError, Reply};
pub use cors::Cors;
pub use decode::{Decoded, Encoding};
pub use error::{ApiError, Envelope};
pub use listener::{Connections, Handler, Listener, Tls};
pub use offload::{Offload, aside_if_large};
pub use renewed::Renewed;
pub use request_id::RequestId;
pub use whole::full;

/// The most that a connection buffers each way, and so the largest head of a message.
const SOCKET_BUFFER: usize = 64 * 1024;

pub type Request = http::Request<hyper::body::Incoming>;
pub type Response = http::Response<Body>;

pub fn json(value: &impl serde::Serialize) -> Response {
    with_type("application/json", full(serde_json::to_vec(value).expect("plain values")))
}

pub fn with_type(content_type: &'static str, body: Body) -> Response {
    let mut response = Response::new(body);
    response
        .headers_mut()
        .insert(http::header::CONTENT_TYPE, http::HeaderValue::from_static(content_type));
    response
}

/// Asks everything between here and the client not to buffer.
pub fn declare_stream(headers: &mut http::HeaderMap) {
    headers.insert(http::header::CACHE_CONTROL, http::HeaderValue::from_static("no-cache"));
    headers.insert("x-accel-buffering", http::HeaderValue::from_static("no"));
}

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
