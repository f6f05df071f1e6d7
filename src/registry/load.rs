//! Fills the maps from the store: at start-up, and when another process has changed it.
//!
//! The record of changes tells when that is, and what to read, as every edit adds to it.

use std::collections::HashSet;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::sync::Notify;

use super::secret::Hash;
use super::{ChangeError, News, Registry, Turn};
use crate::metrics::METRICS;
use crate::store::{self, Changed, KeyRecord};

/// PostgreSQL tells of a change at once, but a notice can be lost with its connection.
const POLL: Duration = Duration::from_millis(500);

/// No entry has this id, so maps that are marked with it are loaded afresh.
pub(super) const UNKNOWN: i64 = -1;

impl Registry {
    /// For start-up, where a stored policy that does not compile is an error.
    pub async fn load(&self) -> Result<(), ChangeError> {
        let unreadable = self.reload(&mut *self.turn.lock().await).await?;
        unreadable.into_iter().next().map_or(Ok(()), Err)
    }

    /// Takes in what other processes have changed, if anything.
    pub async fn catch_up(&self) -> Result<(), ChangeError> {
        if self.is_current().await? {
            return Ok(());
        }
        // An edit of this process may be just about to publish itself.
        let mut turn = self.turn.lock().await;
        if !self.is_current().await? && !self.take_news(&turn).await? {
            for error in self.reload(&mut turn).await? {
                tracing::error!(%error, "the keys of a policy are refused here");
            }
        }
        Ok(())
    }

    pub async fn follow_for_ever(self) {
        let news = Notify::new();
        tokio::join!(self.store.listen_for_ever(|| news.notify_one()), self.poll_for_ever(&news));
    }

    async fn poll_for_ever(&self, news: &Notify) {
        let mut was_failing = false;
        loop {
            METRICS.database_up.set((!was_failing).into());
            tokio::time::timeout(POLL, news.notified()).await.ok();
            let result = self.catch_up().await;
            match &result {
                Err(ChangeError::Store(store::Error::PoolClosed)) => return,
                Err(error) if !was_failing => {
                    tracing::warn!(%error, "cannot look for changes; enforcing what was last known");
                }
                Ok(()) if was_failing => tracing::info!("the database is back"),
                _ => {}
            }
            was_failing = result.is_err();
            if was_failing {
                // What comes back may be a standby or a backup, with other changes under the same ids.
                self.last_change.store(UNKNOWN, Ordering::Release);
            }
        }
    }

    async fn is_current(&self) -> Result<bool, store::Error> {
        let latest = self.store.read().await?.last_change_id().await?;
        Ok(latest == self.last_change.load(Ordering::Acquire))
    }

    /// Reads only what has changed, so that its cost does not grow with the number of keys.
    /// False if the maps need a full reload.
    pub(super) async fn take_news(&self, turn: &Turn) -> Result<bool, store::Error> {
        let known = self.last_change.load(Ordering::Acquire);
        let mut session = self.store.snapshot().await?;
        let latest = session.last_change_id().await?;
        if known == UNKNOWN || latest < known || turn.lacks_policies {
            return Ok(false);
        }
        let Changed { policy_ids, policies, live_keys, dead_secrets } =
            session.changed_after(known).await?;
        let mut news = News {
            policies: policy_ids.into_iter().map(|id| (id, None)).collect(),
            keys: live_keys.into_iter().map(|key| (key.id.clone(), key)).collect(),
            replaced_secrets: dead_secrets,
            tokens: session.tokens().await?,
            root_token: session.root_token_hash().await?,
        };
        session.commit().await?;
        for record in policies {
            let Ok(policy) = self.compiled(record) else { return Ok(false) };
            news.policies.insert(policy.record.id.clone(), Some(policy));
        }
        self.publish(news);
        self.last_change.store(latest, Ordering::Release);
        Ok(true)
    }

    /// Replaces entries one by one, so requests go on. Gives the policies that do not compile.
    async fn reload(&self, turn: &mut Turn) -> Result<Vec<ChangeError>, store::Error> {
        let mut session = self.store.snapshot().await?;
        let latest = session.last_change_id().await?;
        let (mut usable, mut unreadable) = (HashSet::new(), Vec::new());
        for record in session.all_policies().await? {
            match self.compiled(record) {
                Ok(policy) => {
                    usable.insert(policy.record.id.clone());
                    self.policies.insert(policy.record.id.clone(), policy);
                }
                Err(error) => unreadable.push(error),
            }
        }
        self.policies.retain(|id, _| usable.contains(id));

        let mut live = HashSet::new();
        let put = |key: KeyRecord| {
            live.extend(Hash::try_from(&*key.hash));
            self.put(key);
        };
        session.each_live_key(put).await?;
        self.keys.retain(|hash, _| live.contains(hash));

        self.tokens.replace(session.tokens().await?);
        self.tokens.put_stored_root(session.root_token_hash().await?);
        session.commit().await?;
        turn.lacks_policies = !unreadable.is_empty();
        self.last_change.store(latest, Ordering::Release);
        Ok(unreadable)
    }
}
