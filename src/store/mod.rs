//! SQLite, its migrations, and the audit writer. Plain records only.
//!
//! A write that has returned is on disk: it survives a kill and a power cut.

mod audit;
mod audit_queue;
mod keys;
mod policies;

use std::time::Duration;

use sqlx::SqlitePool;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

pub use audit::{AuditFilter, AuditRecord, Outcome, Subject};
pub use audit_queue::{AuditQueue, AuditUnavailable};
pub use keys::KeyRecord;
pub use policies::PolicyRecord;

pub type Error = sqlx::Error;

#[derive(Clone)]
pub struct Store {
    /// One connection, as SQLite has one writer and a queue is fairer than its lock.
    writer: SqlitePool,
    readers: SqlitePool,
}

impl Store {
    /// Opens or creates the database and brings it up to date. The error says
    /// what to change.
    pub async fn open(url: &str) -> Result<Self, String> {
        let path = url.strip_prefix("sqlite://").or_else(|| url.strip_prefix("sqlite:"));
        let Some(path) = path.filter(|path| !path.is_empty() && !path.starts_with(":memory:"))
        else {
            return Err("--database: expected a file, such as sqlite://weir.db".to_owned());
        };
        Self::connect(path).await.map_err(|error| match error {
            Error::Migrate(error)
                if matches!(*error, sqlx::migrate::MigrateError::VersionMissing(_)) =>
            {
                format!(
                    "the database {path} was written by a newer Weir; upgrade, or change --database"
                )
            }
            error => format!(
                "cannot write to the database {path}: {}; check that its folder exists and that \
                 both are writable, or change --database",
                error
                    .as_database_error()
                    .map_or_else(|| error.to_string(), |e| e.message().to_owned())
            ),
        })
    }

    async fn connect(path: &str) -> Result<Self, Error> {
        let options = SqliteConnectOptions::new()
            .filename(path)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .busy_timeout(Duration::from_secs(2));
        let pool = |size| SqlitePoolOptions::new().max_connections(size).test_before_acquire(false);
        let writer = pool(1).connect_with(options.clone()).await?;
        sqlx::migrate!("src/store/migrations").run(&writer).await?;
        // SQLite opens a read-only file without complaint, and objects to the first write.
        sqlx::query("UPDATE root_token SET hash = hash").execute(&writer).await?;
        Ok(Self { writer, readers: pool(2).connect_lazy_with(options) })
    }

    pub async fn root_token_hash(&self) -> Result<Option<Vec<u8>>, Error> {
        sqlx::query_scalar("SELECT hash FROM root_token").fetch_optional(&self.writer).await
    }

    pub async fn set_root_token_hash(&self, hash: &[u8]) -> Result<(), Error> {
        let query = sqlx::query("INSERT INTO root_token (only_row, hash) VALUES (1, $1)");
        query.bind(hash).execute(&self.writer).await.map(drop)
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

/// The present, as the store keeps times.
pub fn now() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}
