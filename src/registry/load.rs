//! Fills the maps from the store: at start-up, and when another process has changed it.
//!
//! The record of changes tells when that is, as every edit adds to it.

use std::collections::HashSet;
use std::sync::atomic::Ordering;
use std::time::Duration;

use futures_util::TryStreamExt;

use super::secret::Hash;
use super::{ChangeError, Registry, Turn};
use crate::store::{self, KeyRecord};

const POLL: Duration = Duration::from_millis(500);

impl Registry {
    /// For start-up, where a stored policy that does not compile is an error.
    pub async fn load(&self) -> Result<(), ChangeError> {
        let unreadable = self.reload(&mut *self.turn.lock().await).await?;
        unreadable.into_iter().next().map_or(Ok(()), Err)
    }

    /// Takes in what other processes have changed, if anything.
    pub async fn catch_up(&self) -> Result<(), ChangeError> {
        let latest = self.store.read().await?.last_change_id().await?;
        let is_behind = || self.last_change.load(Ordering::Acquire) < latest;
        if !is_behind() {
            return Ok(());
        }
        // An edit of this process may be just about to publish itself.
        let mut turn = self.turn.lock().await;
        if is_behind() {
            for error in self.reload(&mut turn).await? {
                tracing::error!(%error, "the keys of a policy are refused here");
            }
        }
        Ok(())
    }

    pub async fn follow_for_ever(self) {
        let mut was_failing = false;
        loop {
            tokio::time::sleep(POLL).await;
            let result = self.catch_up().await;
            match &result {
                Err(ChangeError::Store(store::Error::PoolClosed)) => return,
                Err(error) if !was_failing => tracing::warn!(%error, "cannot look for changes"),
                _ => {}
            }
            was_failing = result.is_err();
        }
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
            std::future::ready(Ok(()))
        };
        session.all_live_keys().try_for_each(put).await?;
        self.keys.retain(|hash, _| live.contains(hash));

        session.tokens().await?.into_iter().for_each(|token| self.tokens.put(token));
        self.tokens.put_stored_root(session.root_token_hash().await?);
        turn.lacks_policies = !unreadable.is_empty();
        self.last_change.store(latest, Ordering::Release);
        Ok(unreadable)
    }
}
