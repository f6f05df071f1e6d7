//! The in-memory view: each live key with its compiled policy.
//!
//! A change is stored, then put in the map, then acknowledged. Changes take
//! turns, and each runs to its end even if the caller goes away, so the map
//! never differs from the store. A request only reads the map.

mod changes;
pub mod secret;

use std::collections::HashMap;
use std::sync::Arc;

use dashmap::DashMap;
use futures_util::TryStreamExt;
use tokio::sync::Mutex;

pub use changes::{ChangeError, PolicyChange};
use secret::Hash;

use crate::checker::Checkers;
use crate::guard::{RuleSpec, Rules};
use crate::store::{KeyRecord, PolicyRecord, Store, Subject};

#[derive(Clone)]
pub struct Registry {
    store: Store,
    checkers: Checkers,
    keys: Arc<DashMap<Hash, Arc<Key>>>,
    /// Every policy by its id. The lock is also the turn to make a change.
    policies: Arc<Mutex<HashMap<String, Policy>>>,
}

pub struct Key {
    id: String,
    user_id: String,
    policy_id: Option<String>,
    /// Absent if the key is unbound or its policy is switched off.
    pub guard: Option<Guard>,
}

/// What a key's requests are held to, and logged under.
#[derive(Clone)]
pub struct Guard {
    pub rules: Arc<Rules>,
    pub subject: Arc<Subject>,
}

struct Policy {
    record: PolicyRecord,
    rules: Arc<Rules>,
}

impl Registry {
    /// A stored policy that no longer compiles is an error, since leaving it
    /// out would leave its keys unguarded.
    pub async fn load(store: Store, checkers: Checkers) -> Result<Self, ChangeError> {
        let mut policies = HashMap::new();
        for record in store.policies().await? {
            let unreadable = |problem: String| ChangeError::Unreadable(record.id.clone(), problem);
            let mut specs: Vec<RuleSpec> = serde_json::from_str(&record.rules)
                .map_err(|error| unreadable(error.to_string()))?;
            let rules = Rules::compile(&mut specs, &checkers)
                .map_err(|error| unreadable(error.to_string()))?;
            policies.insert(record.id.clone(), Policy { record, rules: Arc::new(rules) });
        }
        let registry = Self { store, checkers, keys: Arc::default(), policies: Arc::default() };
        let admit = |record: KeyRecord| {
            registry.put(&record, record.policy_id.as_ref().and_then(|id| policies.get(id)));
            std::future::ready(Ok(()))
        };
        registry.store.keys().try_for_each(admit).await?;
        *registry.policies.lock().await = policies;
        Ok(registry)
    }

    pub fn authenticate(&self, secret: &str) -> Option<Arc<Key>> {
        self.keys.get(&secret::hash(secret)).map(|key| key.clone())
    }

    fn put(&self, record: &KeyRecord, policy: Option<&Policy>) {
        let Ok(hash) = Hash::try_from(&*record.hash) else { return };
        if record.revoked_at.is_some() {
            self.keys.remove(&hash);
        } else {
            self.keys.insert(hash, Key::new(&record.id, &record.user_id, policy));
        }
    }

    /// Gives the keys bound to `policy_id` its new form, or none.
    fn rebind(&self, policy_id: &str, policy: Option<&Policy>) {
        // Found first and replaced one by one, so that no request waits on the whole walk.
        let bound = self.keys.iter().filter(|key| key.policy_id.as_deref() == Some(policy_id));
        for (hash, key) in bound.map(|entry| (*entry.key(), entry.clone())).collect::<Vec<_>>() {
            self.keys.insert(hash, Key::new(&key.id, &key.user_id, policy));
        }
    }
}

impl Key {
    fn new(id: &str, user_id: &str, policy: Option<&Policy>) -> Arc<Self> {
        let guard =
            policy.filter(|policy| policy.record.enabled).map(|Policy { record, rules }| {
                let subject = Subject {
                    user_id: user_id.to_owned(),
                    org_id: record.org_id.clone(),
                    key_id: Some(id.to_owned()),
                    policy_id: record.id.clone(),
                    policy_name: record.name.clone(),
                };
                Guard { rules: rules.clone(), subject: Arc::new(subject) }
            });
        let policy_id = policy.map(|policy| policy.record.id.clone());
        Arc::new(Self { id: id.to_owned(), user_id: user_id.to_owned(), policy_id, guard })
    }
}
