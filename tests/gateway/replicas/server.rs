//! A PostgreSQL server of a test's own.

use std::process::Command;

use tempfile::TempDir;

use super::*;

pub struct Server {
    pub port: u16,
    pub folder: TempDir,
}

impl Server {
    /// It speaks TLS, with `cert.pem` for 127.0.0.1.
    pub async fn start() -> Self {
        let server = Self { port: free_port(), folder: TempDir::new().unwrap() };
        let issued = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        for (name, pem) in
            [("cert.pem", issued.cert.pem()), ("key.pem", issued.signing_key.serialize_pem())]
        {
            std::fs::write(server.folder.path().join(name), pem).unwrap();
        }
        server.order("start").await;
        server
    }

    pub async fn database(&self) -> Database {
        Database::on(&format!("postgres://weir:hunter2@127.0.0.1:{}", self.port)).await
    }

    /// One of `start`, `kill`, `freeze` and `thaw`. A start may have to wait for the dead to go.
    pub async fn order(&self, action: &str) {
        eventually(action, async || {
            let status = tokio::process::Command::from(self.command(action)).status().await;
            status.unwrap().success().then_some(())
        })
        .await;
    }

    fn command(&self, action: &str) -> Command {
        let mut command =
            Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/postgres/server"));
        command.arg(action).arg(self.folder.path()).arg(self.port.to_string());
        command
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        for action in ["thaw", "stop"] {
            self.command(action).output().ok();
        }
    }
}
