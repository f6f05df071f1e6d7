//! One connection, in HTTP/1.1 or HTTP/2, from its handshake to its end.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use http::header::{CONNECTION, CONTENT_LENGTH};
use http::{HeaderName, HeaderValue, Method, StatusCode, Version};
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;

use super::activity::{Activity, Delivery, Exchange};
use super::{LAST_CALL, Stage};
use crate::web::{ApiError, Request, RequestId, Response, SOCKET_BUFFER};

const X_REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const X_UPSTREAM_REQUEST_ID: HeaderName = HeaderName::from_static("x-upstream-request-id");

/// How long a client that is let go has to see that no more requests are taken.
const FAREWELL: Duration = Duration::from_secs(1);

/// An HTTP/2 client that does not read while it is idle never answers the goodbye.
const UNHEARD: Duration = Duration::from_secs(5);

/// Of one HTTP/2 request. Its connection's is larger, so that a body that waits blocks no other.
const WINDOW: u32 = 256 * 1024;

pub trait Handler: Send + Sync + 'static {
    fn handle(&self, request: Request, id: RequestId) -> impl Future<Output = Response> + Send;
}

/// Answers on connections past the cap.
pub(super) struct Full;

impl Handler for Full {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        let message =
            "The gateway has as many connections as it takes (`limits.connections`). Try again.";
        let error = ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "too_many_connections", message);
        let mut response = error.response(id);
        be_last(request.version(), &mut response);
        crate::web::discard(request.into_body());
        response
    }
}

pub(super) async fn serve(
    socket: TcpStream,
    tls: Option<TlsAcceptor>,
    handler: Arc<impl Handler>,
    activity: Arc<Activity>,
) {
    socket.set_nodelay(true).ok();
    match tls {
        None => converse(socket, handler, activity).await,
        // Boxed, so that a plain connection does not carry room for it.
        Some(tls) => Box::pin(serve_tls(socket, tls, handler, activity)).await,
    }
}

async fn serve_tls(
    socket: TcpStream,
    tls: TlsAcceptor,
    handler: Arc<impl Handler>,
    activity: Arc<Activity>,
) {
    let handshake = tokio::select! {
        handshake = tls.accept(socket) => handshake,
        () = activity.stalled() => return,
        () = reached(&activity, Stage::Finishing) => return,
    };
    match handshake {
        Ok(socket) => converse(socket, handler, activity).await,
        Err(error) => tracing::debug!(%error, "a TLS handshake failed"),
    }
}

async fn converse(
    socket: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    handler: Arc<impl Handler>,
    activity: Arc<Activity>,
) {
    // Boxed, or hyper would keep room for it while a reply streams and while the client is idle.
    let service = service_fn(|request: Request| {
        Box::pin(respond(activity.begin(request.version()), handler.clone(), request))
    });
    let mut http = auto::Builder::new(TokioExecutor::new());
    http.http1().max_buf_size(SOCKET_BUFFER);
    http.http2().initial_stream_window_size(WINDOW).initial_connection_window_size(8 * WINDOW);
    let mut connection = pin!(http.serve_connection(TokioIo::new(socket), service));
    tokio::select! {
        biased;
        _ = &mut connection => return,
        () = activity.partly_stalled() => tracing::debug!("a client is too slow, or idle; closing its connection"),
        () = may_close(&activity) => {}
    }
    // In HTTP/2, one stuck reply must not end the others.
    connection.as_mut().graceful_shutdown();
    let given_up = async {
        tokio::time::sleep(FAREWELL).await;
        activity.stalled().await;
    };
    tokio::select! {
        _ = connection => {}
        () = given_up => {}
        () = activity.quiet_for(UNHEARD), if activity.is_http2() && activity.is_closing() => {}
        () = reached(&activity, Stage::Over) => {}
    }
}

/// Ends when a stop can close the connection without failing a request.
async fn may_close(activity: &Activity) {
    reached(activity, Stage::Finishing).await;
    // A reply that began before the stop did not say that it was the last. HTTP/2 can say so later.
    if !activity.is_http2() {
        // Boxed, so that every connection does not carry room for it.
        Box::pin(async {
            tokio::select! {
                () = activity.quiet_for(LAST_CALL) => {}
                () = reached(activity, Stage::Over) => {}
            }
        })
        .await;
    }
}

async fn reached(activity: &Activity, stage: Stage) {
    activity.stage.clone().wait_for(|now| *now >= stage).await.ok();
}

async fn respond(
    exchange: Exchange,
    handler: Arc<impl Handler>,
    request: Request,
) -> Result<http::Response<Delivery>, Infallible> {
    let (id, version) = (RequestId::new(), request.version());
    let wants_no_body = request.method() == Method::HEAD && version == Version::HTTP_2;
    let mut response = handler.handle(request, id).await;
    if wants_no_body {
        drop_body(&mut response);
    }
    if let Some(upstreams) = response.headers_mut().insert(X_REQUEST_ID, id.header()) {
        response.headers_mut().insert(X_UPSTREAM_REQUEST_ID, upstreams);
    }
    if exchange.is_last() {
        be_last(version, &mut response);
    }
    tracing::debug!(request_id = %id, status = response.status().as_u16(), "answered");
    Ok(response.map(|body| exchange.reply(body)))
}

/// hyper does this for HEAD only in HTTP/1.1.
fn drop_body(response: &mut Response) {
    let body = std::mem::take(response.body_mut());
    if let Some(length) = hyper::body::Body::size_hint(&body).exact() {
        response.headers_mut().entry(CONTENT_LENGTH).or_insert(length.into());
    }
}

fn be_last(version: Version, response: &mut Response) {
    if version < Version::HTTP_2 {
        response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    }
}
