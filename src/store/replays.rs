//! Answers that are kept for a day, to repeat for an `Idempotency-Key`.

use std::time::Duration;

use super::{Error, Session};
use crate::field::Timestamp;

const KEPT: Duration = Duration::from_hours(24);

#[derive(sqlx::FromRow)]
pub struct Replay {
    pub id: Vec<u8>,
    pub request: Vec<u8>,
    pub response: String,
}

impl Session {
    pub async fn replay(&mut self, id: &[u8]) -> Result<Option<Replay>, Error> {
        let query = sqlx::query_as("SELECT * FROM replays WHERE id = $1 AND created_at > $2");
        query.bind(id).bind(Timestamp::ago(KEPT)).fetch_optional(self.connection()).await
    }

    pub async fn save_replay(&mut self, replay: &Replay) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO replays (id, request, response, created_at) VALUES ($1, $2, $3, $4)
             ON CONFLICT (id) DO UPDATE SET request = $2, response = $3, created_at = $4",
        );
        let query = query.bind(&replay.id).bind(&replay.request).bind(&replay.response);
        query.bind(Timestamp::now()).execute(self.connection()).await.map(drop)
    }

    pub(super) async fn purge_replays(&mut self, most: u32) -> Result<u64, Error> {
        let query = sqlx::query(
            "DELETE FROM replays
             WHERE id IN (SELECT id FROM replays WHERE created_at <= $1 LIMIT $2)",
        );
        let query = query.bind(Timestamp::ago(KEPT)).bind(most);
        Ok(query.execute(self.connection()).await?.rows_affected())
    }
}
