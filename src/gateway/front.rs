//! What each port answers by itself, before it hands a request on: health, and metrics.

use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;
use tokio::sync::{SetOnce, watch};

use crate::metrics::{self, METRICS};
use crate::web::{self, ApiError, Handler, Request, RequestId, Response};

/// So that a script need not wait between `weir serve` and its first command.
const WAIT_FOR_START: Duration = Duration::from_secs(10);

pub(super) struct PublicFront<H> {
    pub inner: H,
    pub stopping: watch::Receiver<bool>,
}

pub(super) struct AdminFront<H> {
    /// Set once the public port is open.
    pub inner: Arc<SetOnce<H>>,
    pub stopping: watch::Receiver<bool>,
}

impl<H: Handler> Handler for PublicFront<H> {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        match health(&request, true, &self.stopping) {
            Some(response) => response,
            None => self.inner.handle(request, id).await,
        }
    }
}

impl<H: Handler> Handler for AdminFront<H> {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        if let Some(response) = health(&request, self.inner.initialized(), &self.stopping) {
            return response;
        }
        if request.uri().path() == "/metrics" {
            return web::with_type(metrics::CONTENT_TYPE, web::full(METRICS.text()));
        }
        match tokio::time::timeout(WAIT_FOR_START, self.inner.wait()).await {
            Ok(inner) => inner.handle(request, id).await,
            Err(_) => {
                web::discard(request.into_body());
                let message = "The gateway has yet to load its policies. Try again.";
                ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "starting", message).response(id)
            }
        }
    }
}

/// The database has no say: every replica would turn unready at once, though each can serve.
fn health(
    request: &Request,
    is_loaded: bool,
    stopping: &watch::Receiver<bool>,
) -> Option<Response> {
    Some(match request.uri().path() {
        "/readyz" if *stopping.borrow() => words(StatusCode::SERVICE_UNAVAILABLE, "stopping\n"),
        "/readyz" if !is_loaded => words(StatusCode::SERVICE_UNAVAILABLE, "starting\n"),
        "/readyz" | "/healthz" => words(StatusCode::OK, "ok\n"),
        _ => return None,
    })
}

fn words(status: StatusCode, text: &'static str) -> Response {
    let mut response = web::with_type("text/plain", web::full(text));
    *response.status_mut() = status;
    response
}
