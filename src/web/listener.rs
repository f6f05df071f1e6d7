//! Accepts connections and gives each request an id.

use std::cell::RefCell;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use super::{Request, RequestId, Response};

pub trait Handler: Send + Sync + 'static {
    fn handle(&self, request: Request, id: RequestId) -> impl Future<Output = Response> + Send;
}

#[derive(Default)]
pub struct Connections {
    graceful: GracefulShutdown,
    tasks: RefCell<JoinSet<hyper::Result<()>>>,
}

impl Connections {
    /// Lets requests in progress finish until `patience` ends, then drops them.
    pub async fn close(self, patience: impl Future<Output = ()>) {
        tokio::select! {
            () = self.graceful.shutdown() => {}
            () = patience => tracing::warn!("cutting off the requests still in progress"),
        }
        self.tasks.into_inner().shutdown().await;
    }
}

/// Serves until dropped. Connections outlive it, and `connections` ends them.
pub async fn serve(
    listener: TcpListener,
    handler: impl Handler,
    header_timeout: Duration,
    connections: &Connections,
) -> Infallible {
    let handler = Arc::new(handler);
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(header_timeout);
    loop {
        let socket = match listener.accept().await {
            Ok((socket, _)) => socket,
            Err(error) => {
                // Most likely no file descriptor is free, and a pause frees some.
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        socket.set_nodelay(true).ok();
        let handler = handler.clone();
        let service = service_fn(move |request| respond(handler.clone(), request));
        let connection = http.serve_connection(TokioIo::new(socket), service);
        let mut tasks = connections.tasks.borrow_mut();
        while tasks.try_join_next().is_some() {}
        tasks.spawn(connections.graceful.watch(connection));
    }
}

async fn respond(handler: Arc<impl Handler>, request: Request) -> Result<Response, Infallible> {
    let id = RequestId::new();
    let mut response = handler.handle(request, id).await;
    if let Some(upstreams) = response.headers_mut().insert(X_REQUEST_ID, id.header()) {
        response.headers_mut().insert(X_UPSTREAM_REQUEST_ID, upstreams);
    }
    tracing::debug!(request_id = %id, status = response.status().as_u16(), "answered");
    Ok(response)
}

const X_REQUEST_ID: http::HeaderName = http::HeaderName::from_static("x-request-id");
const X_UPSTREAM_REQUEST_ID: http::HeaderName =
    http::HeaderName::from_static("x-upstream-request-id");
