//! Makes the gateway match a [`Setup`], by name, in one edit.
//!
//! Applying the same again changes nothing, so replicas may all do it as they
//! start. It never brings back a secret that was revoked or replaced, and removes
//! nothing unasked.

mod present;

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use present::{Present, some_of};

use super::{Difference, Edit};
use crate::registry::secret::{Hash, Sha256};
use crate::registry::{Caller, ChangeError, Compiled, KeyEntry, Objection, Registry, Setup};
use crate::store::{KeyRecord, PolicyRecord, Source};

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = SetupResult)]
pub struct Applied {
    pub dry_run: bool,
    /// Empty if the gateway matched already.
    pub changes: Vec<Difference>,
    /// Sentences on where the gateway was left different from what was asked.
    pub notices: Vec<String>,
}

impl Registry {
    /// A refusal's path is within `setup`.
    pub async fn apply(
        &self,
        caller: Caller,
        source: Source,
        setup: Setup,
    ) -> Result<Applied, ChangeError> {
        setup.check().map_err(|invalid| ChangeError::Refused(Objection::Invalid, invalid))?;
        let Setup { policies, keys, prune, dry_run } = setup;
        let mut wanted = Vec::new();
        for (index, spec) in policies.into_iter().enumerate() {
            let (path, name) = (format!("policies[{index}]"), spec.name.0.clone());
            let policy = self.compile(spec.into()).map_err(|error| error.within(&path))?;
            wanted.push((path, name, policy));
        }
        // The old default gives way before the new one is set.
        wanted.sort_by_key(|(.., policy)| policy.patch.is_default);

        let mut edit = self.edit(caller, source).await?;
        let mut present = Present::read(&mut edit.session, &edit.caller.viewer, &keys).await?;
        let (mut kept, mut notices) = (HashSet::new(), Vec::new());
        for (path, name, policy) in wanted {
            let policy = edit.apply_policy(&present, &name, policy).await;
            let policy = policy.map_err(|error| error.within(&path))?;
            kept.insert(policy.id.clone());
            present.settle(policy);
        }
        for (index, entry) in keys.into_iter().enumerate() {
            let name = entry.name.0.clone();
            let key = edit.apply_key(&present, entry).await;
            match key.map_err(|error| error.within(&format!("keys[{index}]")))? {
                Some(key) if kept.contains(&key.id) => {
                    let problem = "an earlier entry is this same key, by another name";
                    return Err(Objection::Conflict.at(&format!("keys[{index}]"), problem));
                }
                Some(key) => kept.extend(key.policy_id.into_iter().chain([key.id])),
                None => {
                    // A key that has since had a newer secret is left as it is.
                    let named = present.live_keys_named(&name);
                    kept.extend(
                        named.flat_map(|key| key.policy_id.iter().chain([&key.id])).cloned(),
                    );
                    notices.push(format!(
                        "The secret of the key {name:?} was revoked or replaced, and stays so; \
                         list a new one."
                    ));
                }
            }
        }
        notices.extend(edit.leftovers(&kept, prune).await?);

        let changes = std::mem::take(&mut edit.differences);
        if !dry_run {
            edit.commit().await?;
        }
        Ok(Applied { dry_run, changes, notices })
    }
}

impl Edit {
    async fn apply_policy(
        &mut self,
        present: &Present,
        name: &str,
        policy: Compiled,
    ) -> Result<PolicyRecord, ChangeError> {
        match present.policy(name, policy.patch.scope).map_err(|error| error.within("name"))? {
            Some(PolicyRecord { org_id: Some(_), .. }) if policy.patch.scope.is_none() => {
                let problem =
                    "a team policy has this name; say whether this one is team or personal";
                Err(Objection::Conflict.at("scope", problem))
            }
            Some(existing) => self.update_policy(&existing.id, policy).await,
            None => self.create_policy(policy).await,
        }
    }

    /// `None` if its secret was revoked or replaced.
    async fn apply_key(
        &mut self,
        present: &Present,
        entry: KeyEntry,
    ) -> Result<Option<KeyRecord>, ChangeError> {
        let policy = entry.policy.as_ref().map(|name| present.named_policy(name)).transpose();
        let policy = policy.map_err(|error| error.within("policy"))?;
        let key = match entry.sha256 {
            Some(Sha256(hash)) => self.apply_hashed_key(present, entry, hash).await?,
            None => present.named_key(&entry.name).map_err(|error| error.within("name"))?.cloned(),
        };
        match key {
            Some(key) => self.set_binding(key, policy).await.map(Some),
            None => Ok(None),
        }
    }

    async fn apply_hashed_key(
        &mut self,
        present: &Present,
        entry: KeyEntry,
        hash: Hash,
    ) -> Result<Option<KeyRecord>, ChangeError> {
        let before = match present.live_key(&hash) {
            Some(key) => Some(key),
            None if self.session.is_retired(&self.caller.viewer, &hash).await? => return Ok(None),
            None => present
                .key_to_rotate(&entry.name, &self.caller.viewer.user_id)
                .map_err(|error| error.within("name"))?,
        };
        let provider_url = entry.provider(&self.registry.destinations)?;
        if before.is_some_and(|key| key.provider_url.is_some() && provider_url.is_none()) {
            let problem = "this is a provider's key, and without it would use the gateway's own";
            return Err(Objection::Conflict.at("provider_url", problem));
        }
        let new = self.blank_key(entry.name, hash);
        let key = match before.cloned() {
            None => new,
            Some(old) => {
                let prefix = if old.hash == new.hash { old.prefix } else { new.prefix };
                KeyRecord {
                    hash: new.hash,
                    prefix,
                    name: new.name,
                    applied_by: new.applied_by,
                    ..old
                }
            }
        };
        let KeyEntry { expires_at, upstream, limits, .. } = entry;
        let key = KeyRecord { provider_url, expires_at, upstream, limits, ..key };
        self.save_key(before, key).await.map(Some)
    }

    /// Removes, or else gives notice of, what the caller applied earlier and has not `kept`.
    async fn leftovers(
        &mut self,
        kept: &HashSet<String>,
        prune: bool,
    ) -> Result<Option<String>, ChangeError> {
        let (viewer, applier) = (self.caller.viewer.clone(), self.applier());
        let is_left = |id: &String, by: &Option<String>| *by == applier && !kept.contains(id);
        let mut keys = self.session.keys(&viewer).await?;
        keys.retain(|key| key.revoked_at.is_none() && key.org_id == viewer.org_id);
        keys.retain(|key| is_left(&key.id, &key.applied_by));
        let mut policies = self.session.policies(&viewer).await?;
        policies.retain(|policy| is_left(&policy.id, &policy.applied_by));
        if !prune {
            let keys = keys.iter().map(|key| format!("key {:?}", key.name));
            let left = some_of(keys.chain(policies.iter().map(|p| format!("policy {:?}", p.name))));
            let notice = format!("Applied earlier, not listed now, and kept until pruned: {left}.");
            return Ok((!left.is_empty()).then_some(notice));
        }
        for key in keys {
            self.revoke_key(&key.id).await?;
        }
        for PolicyRecord { id, name, .. } in policies {
            let bound = self.session.keys_bound_to(&id).await?;
            let bound = some_of(bound.iter().map(|key| format!("{:?}", key.name)));
            if !bound.is_empty() {
                return Err(Objection::Conflict.of(format!(
                    "Pruning the policy {name:?} would leave keys unguarded; first bind them to \
                     another or revoke them: {bound}."
                )));
            }
            self.delete_policy(&id).await?;
        }
        Ok(None)
    }
}
