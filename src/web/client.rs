//! An HTTP/1.1 client for one server, with a pool of connections.
//!
//! It follows no redirect, decompresses nothing and heeds no proxy variable.
//!
//! A connection has no task of its own: whoever waits for the reply drives it.
//! So a chunk costs no hand-over between tasks, a reader can tell when it has
//! all that has arrived, and dropping a reply closes its socket there and then.

use std::collections::VecDeque;
use std::error::Error;
use std::future::poll_fn;
use std::path::Path;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use bytes::Bytes;
use http::header::HOST;
use http::{HeaderValue, Request, Response, Uri};
use hyper::body::{Body as _, Frame, Incoming, SizeHint};
use hyper::client::conn::http1;

use super::connector::{Connector, Socket};
use super::{Body, SOCKET_BUFFER};

/// Many model servers close an idle connection after five seconds, and a request
/// must not be sent down one as it closes. Those behind TLS wait a minute or
/// more, and cost more to reach again.
const IDLE: Duration = Duration::from_secs(4);
const IDLE_WITH_TLS: Duration = Duration::from_secs(50);

pub struct Client {
    connector: Connector,
    host: HeaderValue,
    pool: Arc<Pool>,
}

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error("cannot connect")]
    Connect(#[source] Box<dyn Error + Send + Sync>),
    #[error("no valid answer")]
    Exchange(#[from] hyper::Error),
}

impl Client {
    /// Trusts the system's roots and those in `extra_ca`.
    pub fn new(
        url: &Uri,
        extra_ca: Option<&Path>,
        connect_timeout: Duration,
    ) -> Result<Self, String> {
        let host = url.authority().and_then(|authority| authority.as_str().parse().ok());
        let most_idle = if url.scheme_str() == Some("https") { IDLE_WITH_TLS } else { IDLE };
        let pool = Arc::new(Pool { idle: Mutex::default(), most_idle });
        tokio::spawn(Pool::sweep(Arc::downgrade(&pool)));
        Ok(Self {
            connector: Connector::new(url, extra_ca, connect_timeout)?,
            host: host.ok_or("the URL has no valid host")?,
            pool,
        })
    }

    /// The request's URI is a path. It is sent at most once.
    pub async fn send(&self, mut request: Request<Body>) -> Result<Response<Reply>, ClientError> {
        request.headers_mut().insert(HOST, self.host.clone());
        loop {
            let pooled = self.pool.take();
            let is_new = pooled.is_none();
            let mut connection = match pooled {
                Some(connection) => connection,
                None => Box::pin(self.connect()).await?,
            };
            if !is_new && !poll_fn(|cx| Poll::Ready(connection.is_usable(cx))).await {
                continue;
            }
            let mut answer = pin!(connection.sender.try_send_request(request));
            let answer = poll_fn(|cx| {
                connection.drive(cx);
                answer.as_mut().poll(cx)
            });
            match answer.await {
                Ok(response) => {
                    let (connection, pool) = (Some(connection), self.pool.clone());
                    return Ok(response.map(|body| Reply { body, connection, pool, ended: false }));
                }
                Err(mut error) => match error.take_message() {
                    Some(unsent) if !is_new => request = unsent,
                    _ => return Err(error.into_error().into()),
                },
            }
        }
    }

    async fn connect(&self) -> Result<Box<Connection>, ClientError> {
        let socket = self.connector.connect().await.map_err(ClientError::Connect)?;
        let (sender, driver) =
            http1::Builder::new().max_buf_size(SOCKET_BUFFER).handshake(socket).await?;
        Ok(Box::new(Connection { sender, driver: Some(driver) }))
    }
}

struct Connection {
    sender: http1::SendRequest<Body>,
    /// Gone once the connection has ended. Its error reaches whoever waits.
    driver: Option<http1::Connection<Socket, Body>>,
}

impl Connection {
    fn drive(&mut self, cx: &mut Context<'_>) {
        self.driver.take_if(|driver| Pin::new(driver).poll(cx).is_ready());
    }

    /// Lets an idle connection notice that the server has closed it.
    fn is_usable(&mut self, cx: &mut Context<'_>) -> bool {
        self.drive(cx);
        self.sender.is_ready()
    }
}

struct Pool {
    /// Oldest first, each with the time it came back.
    idle: Mutex<VecDeque<(Instant, Box<Connection>)>>,
    most_idle: Duration,
}

impl Pool {
    fn take(&self) -> Option<Box<Connection>> {
        let (since, connection) = self.idle().pop_back()?;
        (since.elapsed() < self.most_idle).then_some(connection)
    }

    async fn sweep(pool: Weak<Self>) {
        while let Some(pool) = pool.upgrade() {
            let is_stale = |(since, _): &mut (Instant, _)| since.elapsed() >= pool.most_idle;
            // Each is closed after the lock is let go.
            std::iter::from_fn(|| pool.idle().pop_front_if(is_stale)).for_each(drop);
            tokio::time::sleep(IDLE).await;
        }
    }

    fn idle(&self) -> MutexGuard<'_, VecDeque<(Instant, Box<Connection>)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A reply's body. Read to its end, it gives its connection back to the pool.
pub struct Reply {
    body: Incoming,
    connection: Option<Box<Connection>>,
    pool: Arc<Pool>,
    ended: bool,
}

impl hyper::body::Body for Reply {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let Self { body, connection, ended, .. } = self.get_mut();
        let mut frame = Pin::new(&mut *body).poll_frame(cx);
        if let (Poll::Pending, Some(connection)) = (&frame, connection) {
            connection.drive(cx);
            frame = Pin::new(body).poll_frame(cx);
        }
        *ended = matches!(frame, Poll::Ready(None));
        frame
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Reply {
    fn drop(&mut self) {
        let is_whole = self.ended || self.body.is_end_stream();
        if let Some(connection) = self.connection.take_if(|c| is_whole && c.driver.is_some()) {
            self.pool.idle().push_back((Instant::now(), connection));
        }
    }
}
