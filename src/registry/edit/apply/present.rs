//! Finds what the names and hashes of a setup mean.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::field::{Name, listed};
use crate::registry::secret::Hash;
use crate::registry::{ChangeError, KeyEntry, Objection, Scope};
use crate::store::{self, KeyRecord, PolicyRecord, Session, Viewer};

const MOST_CHOICES: usize = 20;

/// What the caller could see as the edit began, and the policies applied since.
#[derive(Default)]
pub(super) struct Present {
    policies: HashMap<String, Vec<PolicyRecord>>,
    /// By name, only those of the org that the caller is acting in.
    keys: HashMap<String, Vec<KeyRecord>>,
    live_keys: HashMap<Vec<u8>, KeyRecord>,
    /// The hashes that the setup lists, which a key cannot be rotated away from.
    listed: HashSet<Vec<u8>>,
}

impl Present {
    pub async fn read(
        session: &mut Session,
        viewer: &Viewer,
        entries: &[KeyEntry],
    ) -> Result<Self, store::Error> {
        let listed = entries.iter().filter_map(|entry| Some(entry.sha256?.0.to_vec())).collect();
        let mut present = Self { listed, ..Self::default() };
        for policy in session.policies(viewer).await? {
            present.policies.entry(policy.name.clone()).or_default().push(policy);
        }
        for key in session.keys(viewer).await? {
            if key.revoked_at.is_none() {
                present.live_keys.insert(key.hash.clone(), key.clone());
            }
            if key.org_id == viewer.org_id {
                present.keys.entry(key.name.clone()).or_default().push(key);
            }
        }
        Ok(present)
    }

    /// From now on, its name means this policy alone.
    pub fn settle(&mut self, policy: PolicyRecord) {
        self.policies.insert(policy.name.clone(), vec![policy]);
    }

    pub fn live_key(&self, hash: &Hash) -> Option<&KeyRecord> {
        self.live_keys.get(&hash[..])
    }

    pub fn live_keys_named(&self, name: &str) -> impl Iterator<Item = &KeyRecord> + use<'_> {
        self.keys.get(name).into_iter().flatten().filter(|key| key.revoked_at.is_none())
    }

    pub fn policy(
        &self,
        name: &str,
        scope: Option<Scope>,
    ) -> Result<Option<&PolicyRecord>, ChangeError> {
        let named = self.policies.get(name).into_iter().flatten();
        let fitting = named.filter(|policy| scope.is_none_or(|scope| scope == Scope::of(policy)));
        at_most_one(fitting.collect(), "policies", |policy| &policy.id)
    }

    pub fn named_policy(&self, Name(name): &Name) -> Result<&PolicyRecord, ChangeError> {
        self.policy(name, None)?.ok_or_else(|| {
            let choices = some_of(self.policies.keys().map(|name| format!("{name:?}")));
            Objection::Invalid.of(format!("no policy has this name; expected one of [{choices}]"))
        })
    }

    /// `None` if there are only revoked keys of that name.
    pub fn named_key(&self, Name(name): &Name) -> Result<Option<&KeyRecord>, ChangeError> {
        if !self.keys.contains_key(name) {
            return Err(Objection::Invalid.of("no key has this name; give its sha256 to make one"));
        }
        at_most_one(self.live_keys_named(name).collect(), "keys", |key| &key.id)
    }

    /// The user's key of that name, whose secret a new hash is to replace.
    pub fn key_to_rotate(
        &self,
        name: &Name,
        user_id: &str,
    ) -> Result<Option<&KeyRecord>, ChangeError> {
        let own = self.live_keys_named(&name.0).filter(|key| key.user_id == user_id);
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

/// Sorted, and cut short if there are many.
pub(super) fn some_of(names: impl Iterator<Item = String>) -> String {
    let names: BTreeSet<String> = names.collect();
    let shown = listed(names.iter().take(MOST_CHOICES).map(String::as_str));
    match names.len().saturating_sub(MOST_CHOICES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
