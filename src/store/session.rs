//! A use of the database, and the few ways to run a statement on either kind.

use futures_util::TryStreamExt;
use sqlx::error::BoxDynError;
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::sqlite::{SqliteArguments, SqliteRow};
use sqlx::{Arguments, FromRow, SqlSafeStr, Sqlite, SqliteConnection, Transaction};

use super::postgres::Lease;
use super::{Action, Error, ObjectKind, Source};
use crate::field::{Quota, Timestamp};

/// What it writes is undone unless it is committed.
pub struct Session(pub(super) Link);

pub(super) enum Link {
    Sqlite(PoolConnection<Sqlite>),
    SqliteTransaction(Transaction<'static, Sqlite>),
    Postgres(Box<Lease>),
}

/// What a row can be read as.
pub(super) trait Record:
    for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin
{
}

impl<T: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin> Record for T {}

/// The values of `$1`, `$2` and so on.
pub(super) type Values<'a> = &'a [&'a dyn Value];

enum Connection<'a> {
    Sqlite(&'a mut SqliteConnection),
    Postgres(&'a mut Lease),
}

impl Session {
    pub async fn commit(self) -> Result<(), Error> {
        match self.0 {
            Link::Sqlite(_) => Ok(()),
            Link::SqliteTransaction(transaction) => transaction.commit().await,
            Link::Postgres(lease) => lease.commit().await,
        }
    }

    /// Gives the number of rows that were changed.
    pub(super) async fn run(
        &mut self,
        sql: impl SqlSafeStr,
        values: Values<'_>,
    ) -> Result<u64, Error> {
        match self.connection() {
            Connection::Sqlite(connection) => {
                let query = sqlx::query_with(sql, arguments(values, Value::for_sqlite)?);
                Ok(query.execute(connection).await?.rows_affected())
            }
            Connection::Postgres(lease) => {
                lease.run(sql.into_sql_str(), arguments(values, Value::for_postgres)?).await
            }
        }
    }

    /// Hands over the rows as they come, so that they need not all be in memory.
    pub(super) async fn each<T: Record>(
        &mut self,
        sql: impl SqlSafeStr,
        values: Values<'_>,
        mut take: impl FnMut(T),
    ) -> Result<(), Error> {
        match self.connection() {
            Connection::Sqlite(connection) => {
                let query = sqlx::query_as_with(sql, arguments(values, Value::for_sqlite)?);
                let mut rows = query.fetch(connection);
                while let Some(row) = rows.try_next().await? {
                    take(row);
                }
                Ok(())
            }
            Connection::Postgres(lease) => {
                lease.each(sql.into_sql_str(), arguments(values, Value::for_postgres)?, take).await
            }
        }
    }

    pub(super) async fn all<T: Record>(
        &mut self,
        sql: impl SqlSafeStr,
        values: Values<'_>,
    ) -> Result<Vec<T>, Error> {
        let mut rows = Vec::new();
        self.each(sql, values, |row| rows.push(row)).await.map(|()| rows)
    }

    pub(super) async fn one<T: Record>(
        &mut self,
        sql: impl SqlSafeStr,
        values: Values<'_>,
    ) -> Result<Option<T>, Error> {
        Ok(self.all(sql, values).await?.pop())
    }

    /// The one number that `sql` selects, or 0 for none.
    pub(super) async fn number(
        &mut self,
        sql: &'static str,
        values: Values<'_>,
    ) -> Result<i64, Error> {
        let row: Option<(Option<i64>,)> = self.one(sql, values).await?;
        Ok(row.and_then(|(number,)| number).unwrap_or(0))
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self.0, Link::Postgres(_))
    }

    fn connection(&mut self) -> Connection<'_> {
        match &mut self.0 {
            Link::Sqlite(connection) => Connection::Sqlite(connection),
            Link::SqliteTransaction(transaction) => Connection::Sqlite(transaction),
            Link::Postgres(lease) => Connection::Postgres(lease),
        }
    }
}

fn arguments<'a, A: Default>(
    values: Values<'a>,
    add: fn(&(dyn Value + 'a), &mut A) -> Result<(), BoxDynError>,
) -> Result<A, Error> {
    let mut all = A::default();
    values.iter().try_for_each(|value| add(*value, &mut all)).map_err(Error::Encode)?;
    Ok(all)
}

/// What a statement can be given.
pub(super) trait Value: Sync {
    fn for_sqlite(&self, all: &mut SqliteArguments) -> Result<(), BoxDynError>;
    fn for_postgres(&self, all: &mut PgArguments) -> Result<(), BoxDynError>;
}

macro_rules! values {
    ($($kind:ty),* => $for_postgres:expr) => {$(
        impl Value for $kind {
            fn for_sqlite(&self, all: &mut SqliteArguments) -> Result<(), BoxDynError> {
                all.add(self)
            }

            fn for_postgres(&self, all: &mut PgArguments) -> Result<(), BoxDynError> {
                all.add($for_postgres(self))
            }
        }
    )*};
}

values!(bool, i64, &[u8], Vec<u8>, Timestamp, Option<Timestamp>, Option<Quota> => std::convert::identity);
values!(Source, Action, ObjectKind => std::convert::identity);
values!(&str, String => without_nul);
values!(Option<String> => |text: &Option<String>| text.as_deref().map(without_nul));

/// PostgreSQL fails on a NUL in text. Nothing that is stored has one, and an id
/// that has one is to find nothing.
fn without_nul(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}
