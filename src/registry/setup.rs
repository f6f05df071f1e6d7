//! Policies and keys as they are wanted, which is what policy files add up to.

use std::collections::HashSet;
use std::hash::Hash;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::secret::Sha256;
use super::{ChangeError, Destinations, PolicySpec, Scope};
use crate::config::UpstreamUrl;
use crate::field::{Invalid, Name, Timestamp, present};
use crate::store::KeyLimits;

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Setup {
    #[serde(default)]
    #[schema(max_items = 1000)]
    pub policies: Vec<PolicySpec>,
    #[serde(default)]
    #[schema(max_items = 10_000)]
    pub keys: Vec<KeyEntry>,
    /// Also remove what the caller applied earlier and is not here.
    #[serde(default)]
    pub prune: bool,
    /// Report the changes and make none.
    #[serde(default)]
    pub dry_run: bool,
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = SetupKey)]
pub struct KeyEntry {
    pub name: Name,
    /// Without it the key must exist, and only its binding is set.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub sha256: Option<Sha256>,
    /// A policy's name, or null for none. Required, so that no slip leaves a key unguarded.
    #[serde(deserialize_with = "Option::deserialize")]
    #[schema(required)]
    pub policy: Option<Name>,
    pub expires_at: Option<Timestamp>,
    /// Makes it a provider's own key, to be sent on to this upstream.
    #[schema(value_type = Option<String>)]
    pub provider_url: Option<UpstreamUrl>,
    /// Pins it to the upstream of this name.
    pub upstream: Option<String>,
    #[serde(default)]
    pub limits: KeyLimits,
}

impl KeyEntry {
    /// Its `provider_url`, in its one spelling, if it and the pin are among `destinations`.
    pub fn provider(&self, destinations: &Destinations) -> Result<Option<String>, ChangeError> {
        let pin = self.upstream.as_deref();
        destinations.check_pin(pin, None)?;
        self.provider_url.as_ref().map(|url| destinations.provider(Some(url), pin)).transpose()
    }
}

impl Setup {
    /// Finds the faults that need neither a database nor a compiled rule.
    pub fn check(&self) -> Result<(), Invalid> {
        // Other writes wait while a setup is applied.
        for (list, count, most) in
            [("policies", self.policies.len(), 1000), ("keys", self.keys.len(), 10_000)]
        {
            if count > most {
                return Err(Invalid::new(list, format!("apply at most {most} at a time")));
            }
        }
        let twice = |list: &str, field: &str, index: Option<usize>| {
            let fault = |index| {
                let problem = format!("an earlier one of the {list} has this {field} too");
                Err(Invalid::new(format!("{list}[{index}].{field}"), problem))
            };
            index.map_or(Ok(()), fault)
        };
        twice("policies", "name", repeated(&self.policies, |policy| Some(&policy.name.0)))?;
        let default_of =
            |policy: &PolicySpec| policy.is_default.then_some(policy.scope == Some(Scope::Team));
        twice("policies", "is_default", repeated(&self.policies, default_of))?;
        twice("keys", "name", repeated(&self.keys, |key| Some(&key.name.0)))?;
        twice("keys", "sha256", repeated(&self.keys, |key| Some(key.sha256?.0)))?;
        let lacks_hash = |key: &KeyEntry| {
            key.sha256.is_none()
                && (key.expires_at.is_some()
                    || key.provider_url.is_some()
                    || key.upstream.is_some()
                    || !key.limits.is_none())
        };
        self.keys.iter().position(lacks_hash).map_or(Ok(()), |index| {
            let problem =
                "a key with expires_at, provider_url, upstream or limits needs its sha256";
            Err(Invalid::new(format!("keys[{index}]"), problem))
        })
    }
}

fn repeated<'a, T, K: Hash + Eq>(
    items: &'a [T],
    key: impl Fn(&'a T) -> Option<K>,
) -> Option<usize> {
    let mut seen = HashSet::new();
    items.iter().position(|item| key(item).is_some_and(|key| !seen.insert(key)))
}
