//! Makes the gateway match a [`Setup`], by name, in one edit.
//!
//! Applying the same again changes nothing, so replicas may all do it as they
//! start. It never brings back a secret that was revoked or replaced, and removes
//! nothing unasked.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Difference, Edit};
use crate::field::{Name, listed};
use crate::registry::secret::{Hash, Sha256};
use crate::registry::{Caller, ChangeError, Compiled, KeyEntry, Objection, Registry, Scope, Setup};
use crate::store::{KeyRecord, PolicyRecord, Source};

const MOST_CHOICES: usize = 20;

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = SetupResult)]
pub struct Applied {
    pub dry_run: bool,
    /// Empty if the gateway matched already.
    pub changes: Vec<Difference>,
    /// Sentences on where the gateway was left different from what was asked.
    pub notices: Vec<String>,
}

/// What the caller could see as the edit began.
struct Present {
    policies: HashMap<String, Vec<PolicyRecord>>,
    /// By name, only those of the org that the caller is acting in.
    keys: HashMap<String, Vec<KeyRecord>>,
    live_keys: HashMap<Vec<u8>, KeyRecord>,
    /// The hashes that the setup lists, which a key cannot be rotated away from.
    listed: HashSet<Vec<u8>>,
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
        let mut present = edit.present(&keys).await?;
        let (mut kept, mut notices) = (HashSet::new(), Vec::new());
        for (path, name, policy) in wanted {
            let policy = edit.apply_policy(&present, &name, policy).await;
            let policy = policy.map_err(|error| error.within(&path))?;
            kept.insert(policy.id.clone());
            present.policies.insert(name, vec![policy]);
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
                    let named = present.keys.get(&name).into_iter().flatten();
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
    async fn present(&mut self, entries: &[KeyEntry]) -> Result<Present, ChangeError> {
        let listed = entries.iter().filter_map(|entry| Some(entry.sha256?.0.to_vec())).collect();
        let (policies, keys, live_keys) = Default::default();
        let mut present = Present { policies, keys, live_keys, listed };
        for policy in self.session.policies(&self.caller.viewer).await? {
            present.policies.entry(policy.name.clone()).or_default().push(policy);
        }
        for key in self.session.keys(&self.caller.viewer).await? {
            if key.revoked_at.is_none() {
                present.live_keys.insert(key.hash.clone(), key.clone());
            }
            if key.org_id == self.caller.viewer.org_id {
                present.keys.entry(key.name.clone()).or_default().push(key);
            }
        }
        Ok(present)
    }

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
        let before = match present.live_keys.get(&hash[..]) {
            Some(key) => Some(key),
            None if self.session.is_retired(&self.caller.viewer, &hash).await? => return Ok(None),
            None => present
                .key_to_rotate(&entry.name, &self.caller.viewer.user_id)
                .map_err(|error| error.within("name"))?,
        };
        let provider_url = entry.provider_url.map(|url| self.provider(Some(&url))).transpose()?;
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
        let key = KeyRecord { provider_url, expires_at: entry.expires_at, ..key };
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

impl Present {
    fn policy(
        &self,
        name: &str,
        scope: Option<Scope>,
    ) -> Result<Option<&PolicyRecord>, ChangeError> {
        let named = self.policies.get(name).into_iter().flatten();
        let fitting = named.filter(|policy| scope.is_none_or(|scope| scope == Scope::of(policy)));
        at_most_one(fitting.collect(), "policies", |policy| &policy.id)
    }

    fn named_policy(&self, Name(name): &Name) -> Result<&PolicyRecord, ChangeError> {
        self.policy(name, None)?.ok_or_else(|| {
            let choices = some_of(self.policies.keys().map(|name| format!("{name:?}")));
            Objection::Invalid.of(format!("no policy has this name; expected one of [{choices}]"))
        })
    }

    /// `None` if there are only revoked keys of that name.
    fn named_key(&self, Name(name): &Name) -> Result<Option<&KeyRecord>, ChangeError> {
        let named = self.keys.get(name).ok_or_else(|| {
            Objection::Invalid.of("no key has this name; give its sha256 to make one")
        })?;
        at_most_one(named.iter().filter(|key| key.revoked_at.is_none()).collect(), "keys", |k| {
            &k.id
        })
    }

    /// The user's key of that name, whose secret a new hash is to replace.
    fn key_to_rotate(&self, name: &Name, user_id: &str) -> Result<Option<&KeyRecord>, ChangeError> {
        let named = self.keys.get(&name.0).into_iter().flatten();
        let own = named.filter(|key| key.revoked_at.is_none() && key.user_id == user_id);
        let unlisted = own.filter(|key| !self.listed.contains(&key.hash));
        match at_most_one(unlisted.collect(), "keys", |key| &key.id)? {
            Some(KeyRecord { id, applied_by: None, .. }) => Err(Objection::Conflict.of(format!(
                "{id} has this name and another secret, and came from no file; revoke it, or \
                 choose another name"
            ))),
            key => Ok(key),
        }
    }
}

fn at_most_one<'a, T>(
    fitting: Vec<&'a T>,
    things: &str,
    id: fn(&T) -> &String,
) -> Result<Option<&'a T>, ChangeError> {
    if fitting.len() < 2 {
        return Ok(fitting.first().copied());
    }
    let (count, ids) = (fitting.len(), some_of(fitting.into_iter().map(id).cloned()));
    Err(Objection::Conflict.of(format!("the name fits {count} {things} ({ids}); keep just one")))
}

fn some_of(names: impl Iterator<Item = String>) -> String {
    let names: BTreeSet<String> = names.collect();
    let shown = listed(names.iter().take(MOST_CHOICES).map(String::as_str));
    match names.len().saturating_sub(MOST_CHOICES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
