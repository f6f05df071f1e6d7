//! The database as one file.

use std::time::Duration;

use sqlx::SqlitePool;
use sqlx::error::DatabaseError;
use sqlx::sqlite::{
    SqliteConnectOptions, SqliteError, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous,
};

use super::session::Link;
use super::{Error, Purpose, Session};

/// Takes the file's one write lock at once.
const BEGIN: &str = "BEGIN IMMEDIATE";

#[derive(Clone)]
pub(super) struct Sqlite {
    /// One connection, as SQLite has one writer and a queue is fairer than its lock.
    writer: SqlitePool,
    readers: SqlitePool,
}

impl Sqlite {
    pub async fn open(path: &str) -> Result<Self, Error> {
        let options = SqliteConnectOptions::new()
            .filename(path)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            // A batch from many keys dirties an index page for each, over and over. These
            // let 16 MiB of them stay in memory until the commit, and in the log after it.
            .pragma("cache_spill", "4000")
            .pragma("wal_autocheckpoint", "4000")
            .busy_timeout(Duration::from_secs(2));
        let pool = |size| SqlitePoolOptions::new().max_connections(size).test_before_acquire(false);
        // In KiB. The writer seldom comes back to a page but the last few.
        let writer = pool(1).connect_with(options.clone().pragma("cache_size", "-512")).await?;
        let readers = pool(2).connect_lazy_with(options.pragma("query_only", "on"));

        let mut transaction = writer.begin_with(BEGIN).await?;
        sqlx::migrate!("src/store/sqlite/migrations").run(&mut *transaction).await?;
        // SQLite opens a read-only file without complaint, and objects to the first write.
        sqlx::query("UPDATE root_token SET hash = hash").execute(&mut *transaction).await?;
        transaction.commit().await.map(|()| Self { writer, readers })
    }

    pub async fn session(&self, purpose: Purpose) -> Result<Session, Error> {
        Ok(Session(match purpose {
            Purpose::Read => Link::Sqlite(self.readers.acquire().await?),
            Purpose::Snapshot => Link::SqliteTransaction(self.readers.begin().await?),
            Purpose::Edit | Purpose::Audit => {
                Link::SqliteTransaction(self.writer.begin_with(BEGIN).await?)
            }
        }))
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

pub(super) fn is_busy(error: &dyn DatabaseError) -> bool {
    const SQLITE_BUSY: u32 = 5;
    let code = error.try_downcast_ref::<SqliteError>().and_then(|e| e.code()?.parse::<u32>().ok());
    code.is_some_and(|extended| extended & 0xff == SQLITE_BUSY)
}
