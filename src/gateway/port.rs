//! A port that is being served, on a task of its own.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;

use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use crate::config::Limits;
use crate::web::{Connections, Handler, Listener};

pub(super) struct Port {
    pub address: SocketAddr,
    /// Dropping it closes the port.
    open: oneshot::Sender<()>,
    task: JoinHandle<Connections>,
}

impl Port {
    pub fn open(listener: Listener, handler: impl Handler, limits: Limits) -> io::Result<Self> {
        let ((open, closed), address) = (oneshot::channel(), listener.address);
        Ok(Self { address, open, task: tokio::spawn(listener.open(handler, limits, closed)?) })
    }

    /// Takes no more connections, and lets requests finish until `patience` ends.
    pub async fn close(self, patience: impl Future) {
        drop(self.open);
        if let Ok(connections) = self.task.await {
            connections.close(patience).await;
        }
    }
}

pub(super) fn advice(address: SocketAddr, flag: &str, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::AddrInUse => {
            format!("{address} is in use; stop what is using it, or change {flag}")
        }
        _ => format!("cannot listen on {address}: {error}; change {flag}"),
    }
}
