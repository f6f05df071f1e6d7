//! SQLite, its migrations, and the audit writer. Plain records only.
//!
//! A commit that has returned is on disk: it survives a kill and a power cut.
//! A query that takes a [`Viewer`] finds only what that viewer may see.

mod audit;
mod changes;
mod keys;
mod open;
mod policies;
mod purge;
mod replays;
mod tenants;

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use sqlx::pool::PoolConnection;
use sqlx::{Sqlite, SqliteConnection, SqlitePool, Transaction};

pub use audit::{AuditQueue, AuditUnavailable, Execution, Filter, Outcome, Subject};
pub use changes::{Action, ChangeRecord, ObjectKind, Source};
pub use keys::KeyRecord;
pub use policies::PolicyRecord;
pub use replays::Replay;
pub use tenants::{OrgRecord, TokenRecord};

pub type Error = sqlx::Error;

#[derive(Clone)]
pub struct Store {
    /// One connection, as SQLite has one writer and a queue is fairer than its lock.
    writer: SqlitePool,
    readers: SqlitePool,
    /// Audit rows written since the purge last looked.
    appended: Arc<AtomicU32>,
}

/// A user, and the org that they are acting in.
#[derive(Clone)]
pub struct Viewer {
    pub user_id: String,
    pub org_id: Option<String>,
}

/// A use of the database. What it writes is undone unless it is committed.
pub enum Session {
    Connection(PoolConnection<Sqlite>),
    Transaction(Transaction<'static, Sqlite>),
}

impl Store {
    pub async fn read(&self) -> Result<Session, Error> {
        self.readers.acquire().await.map(Session::Connection)
    }

    /// For reads that must agree with each other.
    pub async fn snapshot(&self) -> Result<Session, Error> {
        self.readers.begin().await.map(Session::Transaction)
    }

    /// Shuts out every other writer, in this process or another.
    pub async fn write(&self) -> Result<Session, Error> {
        self.writer.begin_with("BEGIN IMMEDIATE").await.map(Session::Transaction)
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

impl Session {
    pub async fn commit(self) -> Result<(), Error> {
        match self {
            Self::Connection(_) => Ok(()),
            Self::Transaction(transaction) => transaction.commit().await,
        }
    }

    fn connection(&mut self) -> &mut SqliteConnection {
        match self {
            Self::Connection(connection) => connection,
            Self::Transaction(transaction) => transaction,
        }
    }
}

pub fn is_duplicate(error: &Error) -> bool {
    error.as_database_error().is_some_and(|cause| cause.is_unique_violation())
}
