//! What a port answers from the moment that it is open: health, and then all the rest.

use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;
use tokio::sync::{SetOnce, watch};

use crate::metrics::{self, METRICS};
use crate::web::{self, ApiError, Handler, Request, RequestId, Response};

/// A load balancer may not ask before it sends, so an early request waits rather than fails.
const WAIT_FOR_START: Duration = Duration::from_secs(10);

pub(super) struct Front<H> {
    /// Set once the policies are loaded.
    pub inner: Arc<SetOnce<H>>,
    pub stopping: watch::Receiver<bool>,
    pub has_metrics: bool,
}

impl<H: Handler> Handler for Front<H> {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        match request.uri().path() {
            "/healthz" => return words(StatusCode::OK, "ok\n"),
            "/readyz" => return self.readiness(),
            "/metrics" if self.has_metrics => {
                return web::with_type(metrics::CONTENT_TYPE, web::full(METRICS.text()));
            }
            _ => {}
        }
        let inner = match self.inner.get() {
            None => Box::pin(tokio::time::timeout(WAIT_FOR_START, self.inner.wait())).await.ok(),
            ready => ready,
        };
        match inner {
            Some(inner) => inner.handle(request, id).await,
            None => {
                web::discard(request.into_body());
                let message = "The gateway has yet to load its policies. Try again.";
                ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "starting", message).response(id)
            }
        }
    }
}

impl<H> Front<H> {
    /// The database has no say: every replica would turn unready at once, though each can serve.
    fn readiness(&self) -> Response {
        match (self.inner.initialized(), *self.stopping.borrow()) {
            (_, true) => words(StatusCode::SERVICE_UNAVAILABLE, "stopping\n"),
            (false, _) => words(StatusCode::SERVICE_UNAVAILABLE, "starting\n"),
            _ => words(StatusCode::OK, "ok\n"),
        }
    }
}

fn words(status: StatusCode, text: &'static str) -> Response {
    let mut response = web::with_type("text/plain", web::full(text));
    *response.status_mut() = status;
    response
}
