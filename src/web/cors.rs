//! Lets the pages of listed origins call a port. Keys go in headers, so no cookie is allowed.

use http::header::{
    ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN,
    ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE, ACCESS_CONTROL_REQUEST_HEADERS,
    ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, VARY,
};
use http::{HeaderValue, Method, StatusCode};

use super::{ApiError, Handler, Request, RequestId, Response};
use crate::config::Origin;

pub struct Cors<H> {
    pub origins: Vec<Origin>,
    pub inner: H,
}

impl<H: Handler> Handler for Cors<H> {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        let is_listed =
            |origin: &&HeaderValue| self.origins.iter().any(|one| one.matches(origin.as_bytes()));
        let origin = request.headers().get(ORIGIN).filter(is_listed).cloned();
        let is_preflight = request.method() == Method::OPTIONS
            && request.headers().contains_key(ACCESS_CONTROL_REQUEST_METHOD);
        let mut response = match (is_preflight, &origin) {
            (false, _) => self.inner.handle(request, id).await,
            (true, Some(_)) => permission(&request),
            (true, None) => {
                let message = "This origin is not listed in `cors_origins`.";
                ApiError::new(StatusCode::FORBIDDEN, "origin_not_allowed", message).response(id)
            }
        };
        let headers = response.headers_mut();
        if !self.origins.is_empty() {
            headers.append(VARY, HeaderValue::from_static("origin"));
        }
        if let Some(origin) = origin {
            headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin);
            headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("*"));
        }
        response
    }
}

/// Allows what is asked for by name, as `*` would leave out `Authorization`.
fn permission(request: &Request) -> Response {
    let mut response = Response::new(super::full(""));
    *response.status_mut() = StatusCode::NO_CONTENT;
    let headers = response.headers_mut();
    for (asked, allowed) in [
        (ACCESS_CONTROL_REQUEST_METHOD, ACCESS_CONTROL_ALLOW_METHODS),
        (ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_ALLOW_HEADERS),
    ] {
        headers.extend(request.headers().get(asked).map(|value| (allowed, value.clone())));
    }
    headers.insert(ACCESS_CONTROL_MAX_AGE, HeaderValue::from_static("7200"));
    response
}
