//! Deletes what has had its time, in steps so short that other writes barely wait.

use std::time::{Duration, Instant};

use super::{Error, Store};
use crate::field::Timestamp;

const ROWS_A_STEP: u32 = 2000;
const LONGEST_REST: Duration = Duration::from_secs(60);

impl Store {
    /// Readers leave out expired rows by themselves, so this only frees the space.
    pub async fn purge_for_ever(self, retention: Duration) {
        loop {
            let start = Instant::now();
            let rest = match self.purge_some(Timestamp::ago(retention)).await {
                Ok(0) => retention.clamp(Duration::from_secs(1), LONGEST_REST),
                // Leaves the database to others for at least half the time.
                Ok(_) => start.elapsed(),
                Err(Error::PoolClosed) => return,
                Err(error) => {
                    tracing::warn!(%error, "cannot purge the audit log; will try again");
                    LONGEST_REST
                }
            };
            tokio::time::sleep(rest).await;
        }
    }

    async fn purge_some(&self, until: Timestamp) -> Result<u64, Error> {
        let mut session = self.write().await?;
        let rows = session.purge_audit(until, ROWS_A_STEP).await?
            + session.purge_replays(ROWS_A_STEP).await?;
        session.commit().await.map(|()| rows)
    }
}
