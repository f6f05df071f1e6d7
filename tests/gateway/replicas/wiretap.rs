//! A relay between a replica and PostgreSQL, which can meddle with one commit of audit rows.

use std::sync::{Arc, Mutex};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Notify;

use super::*;

#[derive(Default)]
pub struct Wiretap {
    next: Mutex<Option<Mishap>>,
    pub has_struck: Notify,
    pub release: Notify,
    /// All that the replica has sent.
    pub heard: Mutex<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mishap {
    /// The commit waits for `release`.
    Late,
    /// The connection breaks before the commit gets there.
    Lost,
    /// It breaks after the commit, and before its answer.
    Unanswered,
}

impl Wiretap {
    /// Also gives a replica of `gateway` that goes through it.
    pub async fn start(server: &Server, gateway: &Gateway) -> (Arc<Self>, Gateway) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (port, own) = (server.port, listener.local_addr().unwrap().port());
        let url = gateway.database.url.replace(&format!(":{port}/"), &format!(":{own}/"))
            + "?sslmode=disable";
        let tap = Arc::<Self>::default();
        let accepting = tap.clone();
        tokio::spawn(async move {
            while let Ok((replica, _)) = listener.accept().await {
                tokio::spawn(accepting.clone().relay(replica, port));
            }
        });
        (tap, gateway.replica(&Database { url }.setting()).await)
    }

    pub fn plan(&self, mishap: Mishap) {
        *self.next.lock().unwrap() = Some(mishap);
    }

    async fn relay(self: Arc<Self>, mut replica: TcpStream, port: u16) -> Option<()> {
        let mut server = TcpStream::connect(("127.0.0.1", port)).await.ok()?;
        let (mut up, mut down, mut has_rows) = ([0; 8192], [0; 8192], false);
        loop {
            let sent = tokio::select! {
                read = replica.read(&mut up) => &up[..read.ok().filter(|&size| size > 0)?],
                read = server.read(&mut down) => {
                    replica.write_all(&down[..read.ok().filter(|&size| size > 0)?]).await.ok()?;
                    continue;
                }
            };
            let text = String::from_utf8_lossy(sent);
            self.heard.lock().unwrap().push_str(&text);
            has_rows |= text.contains("req_");
            let is_due = text.contains("COMMIT\0") && std::mem::take(&mut has_rows);
            let mishap = self.next.lock().unwrap().take_if(|_| is_due);
            mishap.inspect(|_| self.has_struck.notify_one());
            match mishap {
                Some(Mishap::Lost) => return None,
                Some(Mishap::Late) => self.release.notified().await,
                _ => {}
            }
            server.write_all(sent).await.ok()?;
            if mishap == Some(Mishap::Unanswered) {
                return server.read_u8().await.ok().map(drop);
            }
        }
    }
}
