//! The journals of Shield's sessions: lines of text that the store does not look into.
//!
//! One statement adds a line and reads all of them, so turns on any replica fall into
//! one order at one round trip each.

use std::sync::Arc;

use super::pool::Pool;
use crate::store::session::{Link, Values};
use crate::store::{Error, Session};

const ROWS_A_STEP: i64 = 50_000;

#[derive(Clone)]
pub struct Journals(pub(super) Arc<Pool>);

impl Journals {
    /// Gives the whole journal, which ends in `lines`. One that has lapsed starts afresh.
    pub async fn append(&self, key_id: &str, id: &[u8], lines: &str) -> Result<String, Error> {
        let sql = "INSERT INTO shield_sessions AS old (key_id, id, journal) VALUES ($1, $2, $3)
                   ON CONFLICT (key_id, id) DO UPDATE SET lapses_at = DEFAULT,
                       journal = CASE WHEN old.lapses_at > now() THEN old.journal || $3 ELSE $3 END
                   RETURNING journal";
        self.text(sql, &[&key_id, &id, &lines]).await
    }

    pub async fn read(&self, key_id: &str, id: &[u8]) -> Result<String, Error> {
        let sql = "SELECT journal FROM shield_sessions
                   WHERE key_id = $1 AND id = $2 AND lapses_at > now()";
        self.text(sql, &[&key_id, &id]).await
    }

    /// Puts `summary` in the place of `start`, if the journal still starts so.
    pub async fn condense(
        &self,
        key_id: &str,
        id: &[u8],
        start: &str,
        summary: &str,
    ) -> Result<(), Error> {
        let sql = "UPDATE shield_sessions SET journal = $4 || substr(journal, length($3) + 1)
                   WHERE key_id = $1 AND id = $2 AND starts_with(journal, $3)";
        self.text(sql, &[&key_id, &id, &start, &summary]).await.map(drop)
    }

    /// Deletes the lapsed and then, past `most`, the stalest of the keys that have the most.
    pub async fn purge(&self, most: usize) -> Result<(), Error> {
        let lapsed = "DELETE FROM shield_sessions WHERE ctid = ANY (ARRAY (
                          SELECT ctid FROM shield_sessions WHERE lapses_at <= now()
                          LIMIT $1 FOR UPDATE SKIP LOCKED))";
        let surplus = "DELETE FROM shield_sessions WHERE ctid = ANY (ARRAY (
                           SELECT ctid FROM shield_sessions
                           WHERE (SELECT count(*) FROM shield_sessions) > $2
                           ORDER BY row_number() OVER (PARTITION BY key_id ORDER BY lapses_at DESC), key_id
                           LIMIT $1 OFFSET $2))";
        let (mut session, most) = (self.session().await?, most.try_into().unwrap_or(i64::MAX));
        while session.run(lapsed, &[&ROWS_A_STEP]).await? > 0 {}
        while session.run(surplus, &[&ROWS_A_STEP, &most]).await? > 0 {}
        Ok(())
    }

    /// The text that `sql` selects, if any.
    async fn text(&self, sql: &'static str, values: Values<'_>) -> Result<String, Error> {
        let row = self.session().await?.one(sql, values).await?;
        Ok(row.map(|(text,)| text).unwrap_or_default())
    }

    async fn session(&self) -> Result<Session, Error> {
        Ok(Session(Link::Postgres(self.0.lease().await?)))
    }
}
