//! Accepts connections up to a cap, and ends them without failing a request.

mod activity;
mod connection;
mod tls;

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::time::timeout;

pub use connection::Handler;
pub use tls::Tls;

use activity::Activity;
use connection::Full;

use crate::config::Limits;
use crate::metrics::{Counted, Counter, Gauge, METRICS};

/// Room for a burst of connections. The system may allow fewer.
const BACKLOG: u32 = 4096;

/// How many connections past the cap are told so at a time. Any more are just closed.
const REFUSALS: usize = 256;
const REFUSAL_TIME: Duration = Duration::from_secs(5);

/// A client may be sending a request down an idle connection just as it is closed, and
/// cannot know that it is safe to send again. So idle ones stay open a little longer.
const LAST_CALL: Duration = Duration::from_secs(1);

pub struct Listener {
    pub address: SocketAddr,
    /// The value of the metrics' `port` label.
    name: &'static str,
    socket: TcpSocket,
    tls: Option<Tls>,
}

/// Those that a listener has left open.
pub struct Connections(watch::Sender<Stage>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Serving,
    /// Each reply says that it is its connection's last.
    Closing,
    /// Only requests in progress keep a connection open.
    Finishing,
    Over,
}

impl Listener {
    /// Takes the address. Connections to it are refused until it is opened.
    pub fn bind(
        name: &'static str,
        address: SocketAddr,
        tls: Option<Tls>,
    ) -> std::io::Result<Self> {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        Ok(Self { address: socket.local_addr()?, name, socket, tls })
    }

    /// The future serves until `stop`, and closes the port.
    pub fn open(
        self,
        handler: impl Handler,
        limits: Limits,
        stop: impl Future,
    ) -> std::io::Result<impl Future<Output = Connections>> {
        let Self { name, socket, tls, .. } = self;
        let door = Door {
            handler: Arc::new(handler),
            tls,
            limits,
            places: Arc::new(Semaphore::new(limits.connections)),
            refusals: Arc::new(Semaphore::new(REFUSALS)),
            stage: watch::Sender::new(Stage::Serving),
            open: METRICS.connections.get_or_create_owned(&[("port", name)]),
            refused: METRICS.connections_refused.get_or_create_owned(&[("port", name)]),
        };
        Ok(door.serve(socket.listen(BACKLOG)?, stop))
    }
}

/// Closing a port resets the connections that wait to be accepted, so they are taken first.
fn last_in_line(socket: TcpListener) -> Vec<TcpStream> {
    let Ok(socket) = socket.into_std() else { return Vec::new() };
    let waiting = Vec::from_iter(socket.incoming().map_while(Result::ok).take(BACKLOG as usize));
    drop(socket);
    let adopt = |client: std::net::TcpStream| {
        client.set_nonblocking(true).and_then(|()| TcpStream::from_std(client))
    };
    waiting.into_iter().flat_map(adopt).collect()
}

struct Door<H> {
    handler: Arc<H>,
    tls: Option<Tls>,
    limits: Limits,
    places: Arc<Semaphore>,
    refusals: Arc<Semaphore>,
    stage: watch::Sender<Stage>,
    open: Gauge,
    refused: Counter,
}

impl<H: Handler> Door<H> {
    async fn serve(self, socket: TcpListener, stop: impl Future) -> Connections {
        let mut stop = pin!(stop);
        loop {
            tokio::select! {
                _ = &mut stop => break,
                accepted = socket.accept() => match accepted {
                    Ok((client, _)) => self.let_in(client),
                    Err(error) => {
                        // Most likely no file descriptor is free, and a pause frees some.
                        tracing::warn!(%error, "cannot accept a connection");
                        tokio::time::sleep(Duration::from_millis(100)).await;
                    }
                },
            }
        }
        last_in_line(socket).into_iter().for_each(|client| self.let_in(client));
        self.stage.send_replace(Stage::Closing);
        Connections(self.stage)
    }

    fn let_in(&self, client: TcpStream) {
        let activity = Activity::new(self.stage.subscribe(), &self.limits);
        let tls = self.tls.as_ref().map(Tls::acceptor);
        if let Ok(place) = self.places.clone().try_acquire_owned() {
            let (handler, counted) = (self.handler.clone(), Counted::new(&self.open));
            tokio::spawn(async move {
                connection::serve(client, tls, handler, activity).await;
                drop((place, counted));
            });
            return;
        }
        self.refused.inc();
        if let Ok(place) = self.refusals.clone().try_acquire_owned() {
            tokio::spawn(async move {
                timeout(REFUSAL_TIME, connection::serve(client, tls, Arc::new(Full), activity))
                    .await
                    .ok();
                drop(place);
            });
        }
    }
}

impl Connections {
    /// Lets requests in progress finish until `patience` ends, then drops them.
    pub async fn close(self, patience: impl Future) {
        let Self(stage) = self;
        let finished = async {
            timeout(LAST_CALL, stage.closed()).await.ok();
            stage.send_replace(Stage::Finishing);
            stage.closed().await;
        };
        tokio::select! {
            biased;
            () = finished => {}
            _ = patience => tracing::warn!("cutting off the requests still in progress"),
        }
        stage.send_replace(Stage::Over);
        timeout(LAST_CALL, stage.closed()).await.ok();
    }
}
