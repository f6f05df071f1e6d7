//! Connections to PostgreSQL, on which nothing waits for long.
//!
//! The driver's own pool tries a refused connection again until it times out, and then
//! hides the cause. This one fails at once, and gives every statement a deadline. A
//! connection is used again only if its last statement ended with an answer.

use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use sqlx::postgres::{PgArguments, PgConnectOptions, PgRow};
use sqlx::{Connection, FromRow, PgConnection, SqlStr};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use crate::store::{Error, is_unavailable};

pub(super) const CONNECT: Duration = Duration::from_secs(3);
const SILENCE: Duration = Duration::from_secs(5);

/// A connection that has been idle for longer is tried before it is handed out.
const TRUSTED: Duration = Duration::from_secs(1);

/// With these, the server lets go of what a process that has vanished held or waited for.
const SETTINGS: &str = "SELECT pg_is_in_recovery(), set_config('lock_timeout', '4s', false),
    set_config('tcp_user_timeout', '15s', false), set_config('tcp_keepalives_idle', '10', false),
    set_config('tcp_keepalives_interval', '5', false)";

pub(super) struct Pool {
    pub options: PgConnectOptions,
    /// Each with the time that it came back.
    idle: Mutex<Vec<(Instant, PgConnection)>>,
    places: Arc<Semaphore>,
}

pub(in crate::store) struct Lease {
    /// Taken out while a statement runs, so that one that is given up takes it along.
    connection: Option<PgConnection>,
    in_transaction: bool,
    pool: Arc<Pool>,
    place: Option<OwnedSemaphorePermit>,
}

impl Pool {
    pub fn new(options: PgConnectOptions, size: usize) -> Arc<Self> {
        Arc::new(Self { options, idle: Mutex::default(), places: Arc::new(Semaphore::new(size)) })
    }

    /// A standby is refused, as what it has may be older than what is being enforced.
    pub async fn connect(&self) -> Result<PgConnection, Error> {
        let connect = async {
            let mut connection = PgConnection::connect_with(&self.options).await?;
            match sqlx::query_scalar(SETTINGS).fetch_one(&mut connection).await? {
                true => Err(io::Error::other("it is a standby, not the primary").into()),
                false => Ok(connection),
            }
        };
        timeout(CONNECT, connect).await.map_err(no_answer)?
    }

    pub async fn lease(self: &Arc<Self>) -> Result<Box<Lease>, Error> {
        let place = timeout(SILENCE, self.places.clone().acquire_owned()).await;
        let place = place.map_err(|_| Error::PoolTimedOut)?.map_err(|_| Error::PoolClosed)?;
        let connection = match self.reuse().await {
            Some(connection) => connection,
            None => self.connect().await?,
        };
        let (connection, place) = (Some(connection), Some(place));
        Ok(Box::new(Lease { connection, in_transaction: false, pool: self.clone(), place }))
    }

    pub async fn close(&self) {
        self.places.close();
        let idle = std::mem::take(&mut *self.idle());
        let goodbyes = idle.into_iter().map(|(_, connection)| connection.close());
        timeout(TRUSTED, futures_util::future::join_all(goodbyes)).await.ok();
    }

    async fn reuse(&self) -> Option<PgConnection> {
        let (since, mut connection) = self.idle().pop()?;
        let is_sound = since.elapsed() < TRUSTED
            || matches!(timeout(TRUSTED, connection.ping()).await, Ok(Ok(())));
        if !is_sound {
            self.idle().clear();
        }
        is_sound.then_some(connection)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(Instant, PgConnection)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Lease {
    pub(super) async fn begin(mut self: Box<Self>, sql: &'static str) -> Result<Box<Self>, Error> {
        self.in_transaction = true;
        self.script(sql).await.map(|()| self)
    }

    pub async fn commit(mut self) -> Result<(), Error> {
        match std::mem::take(&mut self.in_transaction) {
            true => self.script("COMMIT").await,
            false => Ok(()),
        }
    }

    pub async fn run(&mut self, sql: SqlStr, arguments: PgArguments) -> Result<u64, Error> {
        let mut connection = self.take()?;
        let result = promptly(sqlx::query_with(sql, arguments).execute(&mut connection)).await;
        self.settle(connection, result).map(|done| done.rows_affected())
    }

    pub async fn each<T: for<'r> FromRow<'r, PgRow> + Send + Unpin>(
        &mut self,
        sql: SqlStr,
        arguments: PgArguments,
        mut take: impl FnMut(T),
    ) -> Result<(), Error> {
        let mut connection = self.take()?;
        let mut rows = sqlx::query_as_with(sql, arguments).fetch(&mut connection);
        let result = loop {
            match promptly(rows.try_next()).await {
                Ok(Some(row)) => take(row),
                end => break end.map(drop),
            }
        };
        drop(rows);
        self.settle(connection, result)
    }

    async fn script(&mut self, sql: &'static str) -> Result<(), Error> {
        let mut connection = self.take()?;
        let result = promptly(sqlx::raw_sql(sql).execute(&mut connection)).await;
        self.settle(connection, result).map(drop)
    }

    fn take(&mut self) -> Result<PgConnection, Error> {
        self.connection.take().ok_or_else(|| io::Error::from(ErrorKind::NotConnected).into())
    }

    fn settle<T>(
        &mut self,
        connection: PgConnection,
        result: Result<T, Error>,
    ) -> Result<T, Error> {
        match &result {
            // What has ended this one has most likely ended the others.
            Err(error) if is_unavailable(error) => self.pool.idle().clear(),
            Ok(_) | Err(Error::Database(_)) => self.connection = Some(connection),
            Err(_) => {}
        }
        result
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some(mut connection) = self.connection.take() else { return };
        if !self.in_transaction {
            return self.pool.idle().push((Instant::now(), connection));
        }
        let (pool, place) = (self.pool.clone(), self.place.take());
        tokio::spawn(async move {
            if promptly(sqlx::raw_sql("ROLLBACK").execute(&mut connection)).await.is_ok() {
                pool.idle().push((Instant::now(), connection));
            }
            drop(place);
        });
    }
}

pub(super) async fn promptly<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    timeout(SILENCE, work).await.map_err(no_answer)?
}

pub(super) fn no_answer(_: tokio::time::error::Elapsed) -> Error {
    io::Error::new(ErrorKind::TimedOut, "it did not answer in time").into()
}
