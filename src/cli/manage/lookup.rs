//! Finds the key or the policy that a person means.
//!
//! No error repeats what they typed, as it might be a secret.

use strsim::levenshtein;

use super::Api;
use crate::admin::keys::{Key, Keys};
use crate::admin::policies::{Policies, Policy};
use crate::field::listed;

impl Api {
    pub(super) async fn keys(&self) -> Result<Keys, String> {
        Ok(self.get("keys").await?)
    }

    pub(super) async fn policies(&self) -> Result<Policies, String> {
        Ok(self.get("guardrail-policies").await?)
    }

    /// By id, name or prefix. A name means a revoked key only if no live one has it.
    pub(super) async fn key(&self, words: &str) -> Result<Key, String> {
        let mut keys = self.keys().await?.keys;
        keys.retain(|key| {
            [&key.id, &key.name, &key.key_prefix].into_iter().any(|own| own == words)
        });
        if keys.iter().any(|key| key.revoked_at.is_none()) {
            keys.retain(|key| key.revoked_at.is_none() || key.id == words);
        }
        the_one(keys, words, "key", |key| &key.id)
    }

    /// By id or name.
    pub(super) async fn policy(&self, words: &str) -> Result<Policy, String> {
        let mut policies = self.policies().await?.policies;
        let spelling = |name: &str| name.to_lowercase().replace('-', " ");
        let mut names = policies.iter().map(|policy| &policy.name);
        let near = names.find(|name| levenshtein(&spelling(name), &spelling(words)) <= 2).cloned();
        policies.retain(|policy| policy.id == words || policy.name == words);
        match near {
            Some(name) if policies.is_empty() => {
                Err(format!("no policy has that name; did you mean {name:?}?"))
            }
            _ => the_one(policies, words, "policy", |policy| &policy.id),
        }
    }
}

fn the_one<T>(
    mut fitting: Vec<T>,
    words: &str,
    kind: &str,
    id: fn(&T) -> &str,
) -> Result<T, String> {
    match fitting.iter().position(|one| fitting.len() == 1 || id(one) == words) {
        Some(index) => Ok(fitting.swap_remove(index)),
        None if fitting.is_empty() => {
            Err(format!("that names no {kind}; give it as `weir {kind} list` shows it"))
        }
        None => Err(format!(
            "that fits more than one {kind}; give the id: {}",
            listed(fitting.iter().map(id))
        )),
    }
}
