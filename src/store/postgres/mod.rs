//! The database as a server that replicas share.
//!
//! Edits take turns under one advisory lock, and writers of the audit log under
//! another. So ids are committed in their order, as they are in SQLite, and
//! whoever has read up to an id has missed none below it.

mod journals;
mod pool;
mod url;

use std::sync::Arc;
use std::time::Duration;

use sqlx::Connection;
use sqlx::error::DatabaseError;
use sqlx::postgres::{PgConnectOptions, PgDatabaseError, PgListener, PgPoolOptions};

pub use journals::Journals;
pub(super) use pool::Lease;
pub(super) use url::options;

use pool::{Pool, promptly};

use super::session::Link;
use super::{Error, Purpose, Session};

/// A listener that has heard nothing for this long is replaced, as it may be cut off.
const LISTENER_LIFE: Duration = Duration::from_secs(120);
const RETRY: Duration = Duration::from_secs(1);
const LONGEST_MIGRATION: Duration = Duration::from_secs(600);

/// Begins a transaction under one of Weir's locks; the first key is "weir" in ASCII.
/// The server ends it after `$idle` if this process freezes, so that the others can go on.
macro_rules! begin_under_lock {
    ($lock:literal, $idle:literal $(, $rest:literal)?) => {
        concat!(
            "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE;
             SET LOCAL idle_in_transaction_session_timeout = ",
            $idle,
            "; SELECT pg_advisory_xact_lock(2003134834, ",
            $lock,
            ");",
            $($rest)?
        )
    };
}

/// The notice goes out with the commit, and not at all without one.
const BEGIN_EDIT: &str = begin_under_lock!(1, "'15s'", "NOTIFY weir_changes");
/// Its time is within what a replica that is stopping waits.
const BEGIN_AUDIT: &str = begin_under_lock!(2, "'5s'");
const BEGIN_MIGRATION: &str = begin_under_lock!(3, "'15s'");

/// For a key that has become busy since the statistics were taken, a bitmap scan would
/// read all of its audit rows to give one page.
const BEGIN_SNAPSHOT: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
                              SET LOCAL enable_bitmapscan = off";

#[derive(Clone)]
pub(super) struct Postgres {
    /// An edit, the audit writer and the purge: each has at most one at a time.
    writers: Arc<Pool>,
    readers: Arc<Pool>,
    pub journals: Journals,
}

impl Postgres {
    pub async fn open(options: &PgConnectOptions) -> Result<Self, Error> {
        let pool = |size| Pool::new(options.clone(), size);
        let (writers, readers, journals) = (pool(3), pool(4), Journals(pool(5)));

        let mut connection = writers.connect().await?;
        let mut transaction = promptly(connection.begin_with(BEGIN_MIGRATION)).await?;
        let mut migrator = sqlx::migrate!("src/store/postgres/migrations");
        let migration = migrator.set_locking(false).run(&mut *transaction);
        tokio::time::timeout(LONGEST_MIGRATION, migration).await.map_err(pool::no_answer)??;
        promptly(transaction.commit()).await?;
        connection.close().await.map(|()| Self { writers, readers, journals })
    }

    pub async fn session(&self, purpose: Purpose) -> Result<Session, Error> {
        let lease = match purpose {
            Purpose::Read => self.readers.lease().await?,
            Purpose::Snapshot => self.readers.lease().await?.begin(BEGIN_SNAPSHOT).await?,
            Purpose::Edit => self.writers.lease().await?.begin(BEGIN_EDIT).await?,
            Purpose::Audit => self.writers.lease().await?.begin(BEGIN_AUDIT).await?,
        };
        Ok(Session(Link::Postgres(lease)))
    }

    pub async fn listen_for_ever(&self, notify: impl Fn()) {
        loop {
            if let Err(error) = self.listen(&notify).await {
                tracing::debug!(%error, "cannot listen for changes");
                tokio::time::sleep(RETRY).await;
            }
        }
    }

    async fn listen(&self, notify: impl Fn()) -> Result<(), Error> {
        let pool = PgPoolOptions::new().max_connections(1).acquire_timeout(pool::CONNECT);
        let pool = pool.connect_lazy_with(self.readers.options.clone());
        let mut listener = PgListener::connect_with(&pool).await?;
        listener.eager_reconnect(false);
        promptly(listener.listen("weir_changes")).await?;
        loop {
            // The first time, for what was committed while nobody listened.
            notify();
            let heard = tokio::time::timeout(LISTENER_LIFE, listener.try_recv()).await;
            if heard.unwrap_or(Ok(None))?.is_none() {
                return Ok(());
            }
        }
    }

    pub async fn close(&self) {
        tokio::join!(self.writers.close(), self.readers.close(), self.journals.0.close());
    }
}

/// Whether the server is going down, coming up, full, a standby, or held up by a lock.
pub(super) fn is_passing(error: &dyn DatabaseError) -> bool {
    const CODES: [&str; 8] = ["08", "25006", "25P03", "0A000", "40", "53", "55P03", "57"];
    let error = error.try_downcast_ref::<PgDatabaseError>();
    error.is_some_and(|error| CODES.iter().any(|start| error.code().starts_with(start)))
}
