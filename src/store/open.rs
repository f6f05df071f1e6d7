//! Opens the database and brings it up to date, though others do so at once.

use std::time::{Duration, Instant};

use sqlx::migrate::MigrateError::{VersionMismatch, VersionMissing};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use super::{Error, Store};

/// How long a start waits for other processes to let go of the database.
const START_PATIENCE: Duration = Duration::from_secs(30);

impl Store {
    /// Creates the database if there is none. The error says what to change.
    pub async fn open(url: &str) -> Result<Self, String> {
        let path = Self::path(url)?;
        let store = Self::patiently(|| Self::connect(path), |error| Some(error)).await;
        store.map_err(|error| advice(path, &error))
    }

    pub fn path(url: &str) -> Result<&str, &'static str> {
        let path = url.strip_prefix("sqlite://").or_else(|| url.strip_prefix("sqlite:"));
        path.filter(|path| !path.is_empty() && !path.starts_with(":memory:"))
            .ok_or("--database: expected a file, such as sqlite://weir.db")
    }

    /// Repeats a step of start-up for as long as another process has the database.
    pub async fn patiently<T, E, F: Future<Output = Result<T, E>>>(
        step: impl Fn() -> F,
        cause: fn(&E) -> Option<&Error>,
    ) -> Result<T, E> {
        let start = Instant::now();
        loop {
            match step().await {
                Err(e) if cause(&e).is_some_and(is_busy) && start.elapsed() < START_PATIENCE => {
                    tokio::time::sleep(Duration::from_millis(rand::random_range(5..50))).await;
                }
                result => return result,
            }
        }
    }

    async fn connect(path: &str) -> Result<Self, Error> {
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
        let writer = pool(1).connect_with(options.clone()).await?;
        let readers = pool(2).connect_lazy_with(options.pragma("query_only", "on"));
        let store = Self { writer, readers, appended: Default::default() };

        let mut session = store.write().await?;
        sqlx::migrate!("src/store/migrations").run(session.connection()).await?;
        // SQLite opens a read-only file without complaint, and objects to the first write.
        sqlx::query("UPDATE root_token SET hash = hash").execute(session.connection()).await?;
        session.commit().await.map(|()| store)
    }
}

fn advice(path: &str, error: &Error) -> String {
    let cause = match error {
        Error::Migrate(error) if matches!(**error, VersionMissing(_) | VersionMismatch(_)) => {
            return format!(
                "the database {path} was written by a newer or unreleased Weir; use that, or \
                 change --database"
            );
        }
        Error::Database(error) => error.message().to_owned(),
        error => error.to_string(),
    };
    format!(
        "cannot write to the database {path}: {cause}; check that its folder exists and that both \
         are writable, or change --database"
    )
}

fn is_busy(error: &Error) -> bool {
    const SQLITE_BUSY: u32 = 5;
    let code = error.as_database_error().and_then(|cause| cause.code()?.parse::<u32>().ok());
    code.is_some_and(|extended| extended & 0xff == SQLITE_BUSY)
}
