//! The in-memory view: each live key with its compiled policy.
//!
//! An [`Edit`] is committed, then put in the maps, then acknowledged. Edits
//! take turns, so the maps follow the store in order. A request only reads them.

mod allowance;
mod caller;
mod destination;
mod edit;
mod error;
mod load;
mod policy;
pub mod secret;
mod setup;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;

use dashmap::DashMap;
use tokio::sync::Mutex;

pub use allowance::{Allowance, Pass, Throttled};
pub use caller::{Caller, ROOT};
pub use destination::Destinations;
pub use edit::{Applied, Difference, Edit, FieldChange, KeyPatch, KeySpec};
pub use error::{ChangeError, Objection};
pub use policy::{PolicyPatch, PolicySpec, Scope};
pub use setup::{KeyEntry, Setup};

use caller::Tokens;
use policy::{Compiled, Policy};
use secret::Hash;

use crate::config::Config;
use crate::field::Timestamp;
use crate::guard::{Facilities, Rules};
use crate::store::{KeyLimits, KeyRecord, PolicyRecord, Store, Subject, TokenRecord};

#[derive(Clone)]
pub struct Registry {
    store: Store,
    facilities: Facilities,
    destinations: Arc<Destinations>,
    /// Those that hold for every key.
    limits: KeyLimits,
    keys: Arc<DashMap<Hash, Arc<Key>>>,
    policies: Arc<DashMap<String, Arc<Policy>>>,
    tokens: Arc<Tokens>,
    /// The last entry of the record of changes that the maps reflect.
    last_change: Arc<AtomicI64>,
    turn: Arc<Mutex<Turn>>,
}

/// Held by whoever changes the maps.
#[derive(Default)]
struct Turn {
    /// Some stored policy did not compile, so its keys are not in the map.
    lacks_policies: bool,
}

#[derive(Clone)]
pub struct Key {
    pub id: String,
    pub user_id: String,
    pub org_id: Option<String>,
    policy_id: Option<String>,
    expires_at: Option<Timestamp>,
    /// Set for a provider's own key: the one upstream that it is sent to.
    pub provider_url: Option<String>,
    /// The name of the upstream that it is pinned to.
    pub upstream: Option<String>,
    pub allowance: Option<Arc<Allowance>>,
    /// Absent if the key is unbound or its policy is switched off.
    pub guard: Option<Guard>,
}

/// What requests are held to, and logged under.
#[derive(Clone)]
pub struct Guard {
    pub rules: Arc<Rules>,
    pub subject: Arc<Subject>,
}

/// What an edit has changed, each thing in its final state.
#[derive(Default)]
struct News {
    /// `None` for one that was deleted.
    policies: HashMap<String, Option<Arc<Policy>>>,
    keys: HashMap<String, KeyRecord>,
    replaced_secrets: Vec<Vec<u8>>,
    tokens: Vec<TokenRecord>,
    root_token: Option<Vec<u8>>,
}

impl Registry {
    /// It knows no key until it is loaded.
    pub fn new(store: Store, facilities: Facilities, config: &Config) -> Self {
        let destinations = Arc::new(Destinations::new(config));
        let limits = KeyLimits {
            requests_per_minute: config.limits.key_requests_per_minute,
            concurrency: config.limits.key_concurrency,
        };
        let tokens = Arc::new(Tokens::new(config.root_token()));
        let last_change = Arc::new(load::UNKNOWN.into());
        let (keys, policies, turn) = Default::default();
        Self { store, facilities, destinations, limits, keys, policies, tokens, last_change, turn }
    }

    /// The key may have expired.
    pub fn key(&self, secret: &str) -> Option<Arc<Key>> {
        self.keys.get(&secret::hash(secret)).map(|key| key.clone())
    }

    /// The rules of a policy that could be bound to `key`, be it switched off.
    pub fn rules_for(&self, key: &Key, policy_id: &str) -> Option<Arc<Rules>> {
        let policy = self.policies.get(policy_id)?;
        policy::binds(&policy.record, &key.user_id, key.org_id.as_deref())
            .then(|| policy.rules.clone())
    }

    /// What a test of `policy` runs, though it be switched off.
    pub fn guard_for(&self, caller: &Caller, policy: PolicyRecord) -> Result<Guard, ChangeError> {
        Ok(self.compiled(policy)?.guard(&caller.viewer.user_id, None))
    }

    /// In an order that never shows a key without a policy that it is to have.
    fn publish(&self, news: News) {
        let mut stale = HashMap::new();
        for (id, policy) in news.policies {
            let known = match &policy {
                Some(policy) => self.policies.insert(id.clone(), policy.clone()).is_some(),
                None => self.policies.remove(&id).is_some(),
            };
            stale.extend(known.then_some((id, policy)));
        }
        for hash in news.replaced_secrets.into_iter().flat_map(Hash::try_from) {
            self.keys.remove(&hash);
        }
        news.keys.into_values().for_each(|key| self.put(key));
        news.tokens.into_iter().for_each(|token| self.tokens.put(token));
        self.tokens.put_stored_root(news.root_token);
        if !stale.is_empty() {
            self.rebind(&stale);
        }
    }

    /// A key whose policy is not at hand is left out, rather than left unguarded.
    fn put(&self, record: KeyRecord) {
        let KeyRecord {
            id,
            hash,
            user_id,
            org_id,
            policy_id,
            expires_at,
            provider_url,
            upstream,
            ..
        } = record;
        let Ok(hash) = Hash::try_from(hash) else { return };
        let policy = policy_id.as_ref().and_then(|id| Some(self.policies.get(id)?.clone()));
        if record.revoked_at.is_some() || policy.is_some() != policy_id.is_some() {
            self.keys.remove(&hash);
            return;
        }
        let earlier = self.keys.get(&hash).and_then(|key| key.allowance.clone());
        let allowance = Allowance::new(record.limits, self.limits, earlier);
        let key = Key {
            id,
            user_id,
            org_id,
            expires_at,
            provider_url,
            upstream,
            allowance,
            policy_id: None,
            guard: None,
        };
        self.keys.insert(hash, key.under(policy.as_deref()));
    }

    /// Gives the keys that are bound to these policies their new forms, or none.
    fn rebind(&self, policies: &HashMap<String, Option<Arc<Policy>>>) {
        // Found first and replaced one by one, so that no request waits on the whole walk.
        let bound = self.keys.iter().filter_map(|entry| {
            Some((*entry.key(), policies.get(entry.policy_id.as_ref()?)?, entry.clone()))
        });
        for (hash, policy, key) in bound.collect::<Vec<_>>() {
            self.keys.insert(hash, Key::clone(&key).under(policy.as_deref()));
        }
    }
}

impl Key {
    pub fn has_expired(&self) -> bool {
        self.expires_at.is_some_and(|end| end <= Timestamp::now())
    }

    fn under(self, policy: Option<&Policy>) -> Arc<Self> {
        let enforced = policy.filter(|policy| policy.record.enabled);
        let guard = enforced.map(|policy| policy.guard(&self.user_id, Some(&self.id)));
        Arc::new(Self { policy_id: policy.map(|policy| policy.record.id.clone()), guard, ..self })
    }
}
