//! SQLite and PostgreSQL, their migrations, and the audit writer. Plain records only.
//!
//! A commit that has returned is on disk: it survives a kill and a power cut.
//! A query that takes a [`Viewer`] finds only what that viewer may see.
//! Both databases run the same statements, apart from those in their own modules.

mod audit;
mod changes;
mod keys;
mod open;
mod policies;
mod postgres;
mod purge;
mod replays;
mod session;
mod sqlite;
mod tenants;

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use sqlx::migrate::MigrateError::{Execute, ExecuteMigration};

pub use audit::{
    AuditQueue, AuditUnavailable, Counts, Execution, Filter, Outcome, Step, Subject, Survey,
};
pub use changes::{Action, ChangeRecord, Changed, ObjectKind, Source};
pub use keys::{KeyLimits, KeyRecord};
pub use open::Location;
pub use policies::PolicyRecord;
pub use postgres::Journals;
pub use replays::Replay;
pub use session::Session;
pub use tenants::{OrgRecord, TokenRecord};

use postgres::Postgres;
use sqlite::Sqlite;

pub type Error = sqlx::Error;

#[derive(Clone)]
pub struct Store {
    engine: Engine,
    /// Audit rows written since the purge last looked.
    appended: Arc<AtomicU32>,
}

#[derive(Clone)]
enum Engine {
    Sqlite(Sqlite),
    Postgres(Postgres),
}

/// What a session is for.
#[derive(Clone, Copy)]
enum Purpose {
    Read,
    Snapshot,
    Edit,
    Audit,
}

/// A user, and the org that they are acting in.
#[derive(Clone)]
pub struct Viewer {
    pub user_id: String,
    pub org_id: Option<String>,
}

impl Store {
    pub async fn read(&self) -> Result<Session, Error> {
        self.session(Purpose::Read).await
    }

    /// For reads that must agree with each other.
    pub async fn snapshot(&self) -> Result<Session, Error> {
        self.session(Purpose::Snapshot).await
    }

    /// Shuts out every other edit, in this process or another.
    pub async fn write(&self) -> Result<Session, Error> {
        self.session(Purpose::Edit).await
    }

    /// Calls `notify` when an edit is committed, if the database can tell of that.
    pub async fn listen_for_ever(&self, notify: impl Fn()) {
        if let Engine::Postgres(postgres) = &self.engine {
            postgres.listen_for_ever(notify).await;
        }
    }

    /// Where replicas share Shield's sessions. SQLite has no replicas.
    pub fn journals(&self) -> Option<Journals> {
        match &self.engine {
            Engine::Sqlite(_) => None,
            Engine::Postgres(postgres) => Some(postgres.journals.clone()),
        }
    }

    pub async fn close(&self) {
        match &self.engine {
            Engine::Sqlite(sqlite) => sqlite.close().await,
            Engine::Postgres(postgres) => postgres.close().await,
        }
    }

    async fn session(&self, purpose: Purpose) -> Result<Session, Error> {
        match &self.engine {
            Engine::Sqlite(sqlite) => sqlite.session(purpose).await,
            Engine::Postgres(postgres) => postgres.session(purpose).await,
        }
    }
}

pub fn is_duplicate(error: &Error) -> bool {
    error.as_database_error().is_some_and(|cause| cause.is_unique_violation())
}

/// Whether the database is out of reach or busy, so that a later try may go well.
pub fn is_unavailable(error: &Error) -> bool {
    match error {
        Error::Io(_) | Error::PoolTimedOut | Error::PoolClosed => true,
        Error::Database(cause) => sqlite::is_busy(&**cause) || postgres::is_passing(&**cause),
        Error::Migrate(cause) => {
            matches!(&**cause, Execute(cause) | ExecuteMigration(cause, _) if is_unavailable(cause))
        }
        _ => false,
    }
}
