//! Opens the database and brings it up to date, though others do so at once.

use std::path::Path;
use std::time::{Duration, Instant};

use sqlx::migrate::MigrateError::{VersionMismatch, VersionMissing};
use sqlx::postgres::PgConnectOptions;

use super::{Engine, Error, Postgres, Sqlite, Store, is_unavailable, postgres};
use crate::web::{self, TlsFault};

/// How long a start waits for the database to come up, or for others to let go of it.
const START_PATIENCE: Duration = Duration::from_secs(30);

/// Where a database is. It is shown with no password.
pub enum Location {
    File(String),
    Server(Box<PgConnectOptions>),
}

impl Location {
    /// No error repeats the URL.
    pub fn parse(url: &str) -> Result<Self, String> {
        let location = match url.trim().split_once(':') {
            Some(("postgres" | "postgresql", _)) => {
                postgres::options(url.trim()).map(|options| Self::Server(options.into()))
            }
            Some(("sqlite", path)) if !matches!(path, "" | "//") && !path.contains(":memory:") => {
                Ok(Self::File(path.strip_prefix("//").unwrap_or(path).to_owned()))
            }
            _ => Err("expected a file, such as sqlite://weir.db, or a postgres:// URL".to_owned()),
        };
        location.map_err(|problem| format!("--database: {problem}"))
    }

    pub fn is_missing_file(&self) -> bool {
        matches!(self, Self::File(path) if !Path::new(path).exists())
    }

    fn advice(&self, error: &Error) -> String {
        let cause = match error {
            Error::Migrate(error) if matches!(**error, VersionMissing(_) | VersionMismatch(_)) => {
                return format!(
                    "the database {self} was written by a newer or unreleased Weir; use that, or \
                     change --database"
                );
            }
            _ if let Some(fault) = TlsFault::behind(error) => {
                fault.or("its TLS certificate is not trusted (see sslrootcert)").to_owned()
            }
            _ => match web::causes(error)
                .find_map(|cause| cause.downcast_ref::<Error>()?.as_database_error())
            {
                Some(error) => error.message().to_owned(),
                None => error.to_string(),
            },
        };
        match self {
            Self::File(_) => format!(
                "cannot write to the database {self}: {cause}; check that its folder exists and \
                 that both are writable, or change --database"
            ),
            Self::Server(_) => format!("cannot use the database {self}: {cause}; check --database"),
        }
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::File(path) => f.write_str(path),
            Self::Server(server) => {
                let name = server.get_database().unwrap_or(server.get_username());
                match server.get_socket() {
                    Some(folder) => write!(f, "{name} at {}", folder.display()),
                    None => write!(f, "{name} at {}:{}", server.get_host(), server.get_port()),
                }
            }
        }
    }
}

impl Store {
    /// Creates the tables, and a file, if there are none. The error says what to change.
    pub async fn open(location: &Location) -> Result<Self, String> {
        let connect = async || match location {
            Location::File(path) => Sqlite::open(path).await.map(Engine::Sqlite),
            Location::Server(options) => Postgres::open(options).await.map(Engine::Postgres),
        };
        let engine = Self::patiently(connect, |error| Some(error)).await;
        let engine = engine.map_err(|error| location.advice(&error))?;
        Ok(Self { engine, appended: Default::default() })
    }

    /// Repeats a step of start-up for as long as the database is busy or out of reach.
    pub async fn patiently<T, E>(
        step: impl AsyncFn() -> Result<T, E>,
        cause: fn(&E) -> Option<&Error>,
    ) -> Result<T, E> {
        let (start, mut has_warned) = (Instant::now(), false);
        loop {
            let result = step().await;
            let cause = result.as_ref().err().and_then(cause).filter(|cause| may_pass(cause));
            let Some(error) = cause.filter(|_| start.elapsed() < START_PATIENCE) else {
                return result;
            };
            let is_long = start.elapsed() > Duration::from_secs(1);
            if is_long && !std::mem::replace(&mut has_warned, true) {
                tracing::warn!(%error, "waiting for the database, for up to {START_PATIENCE:?}");
            }
            let pause = Duration::from_millis(rand::random_range(5..50));
            tokio::time::sleep(if is_long { 10 * pause } else { pause }).await;
        }
    }
}

/// A certificate that is refused comes as an I/O error too.
fn may_pass(error: &Error) -> bool {
    use std::io::ErrorKind::{InvalidData, PermissionDenied};
    let lasts = matches!(error, Error::Io(e) if matches!(e.kind(), InvalidData | PermissionDenied));
    is_unavailable(error) && !lasts
}
