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
        let sql = "SELECT * FROM replays WHERE id = $1 AND created_at > $2";
        self.one(sql, &[&id, &Timestamp::ago(KEPT)]).await
    }

    pub async fn save_replay(&mut self, replay: &Replay) -> Result<(), Error> {
        let sql = "INSERT INTO replays (id, request, response, created_at) VALUES ($1, $2, $3, $4)
                   ON CONFLICT (id) DO UPDATE SET request = $2, response = $3, created_at = $4";
        let Replay { id, request, response } = replay;
        self.run(sql, &[id, request, response, &Timestamp::now()]).await.map(drop)
    }

    pub(super) async fn purge_replays(&mut self, most: i64) -> Result<u64, Error> {
        // The age is asked twice, as an edit may renew a row in between.
        let sql = "DELETE FROM replays WHERE created_at <= $1
                   AND id IN (SELECT id FROM replays WHERE created_at <= $1 LIMIT $2)";
        self.run(sql, &[&Timestamp::ago(KEPT), &most]).await
    }
}
