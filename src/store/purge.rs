//! Deletes what has had its time, in steps so short that other writes barely wait.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::{Error, Purpose, Store};
use crate::field::Timestamp;

const ROWS_A_STEP: i64 = 2000;
const LONGEST_REST: Duration = Duration::from_secs(60);

impl Store {
    /// Readers leave out expired rows by themselves, so this only frees the space.
    pub(super) async fn purge_for_ever(self, retention: Duration) {
        loop {
            match self.purge(retention).await {
                Ok(()) => {}
                Err(Error::PoolClosed) => return,
                Err(error) => tracing::warn!(%error, "cannot purge the audit log; will try again"),
            }
            tokio::time::sleep(retention.clamp(Duration::from_secs(1), LONGEST_REST)).await;
        }
    }

    async fn purge(&self, retention: Duration) -> Result<(), Error> {
        let until = Timestamp::ago(retention);
        self.appended.store(0, Ordering::Relaxed);
        loop {
            let mut session = self.session(Purpose::Audit).await?;
            let start = Instant::now();
            // More than were added since the last step, so that it gains on any load.
            let most = ROWS_A_STEP + i64::from(self.appended.swap(0, Ordering::Relaxed));
            let rows = session.purge_audit(until, most).await?
                + session.purge_replays(ROWS_A_STEP).await?;
            session.commit().await?;
            if rows == 0 {
                return Ok(());
            }
            // Leaves the database to others for at least half the time.
            tokio::time::sleep(start.elapsed()).await;
        }
    }
}
