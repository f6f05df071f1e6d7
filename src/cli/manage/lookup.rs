//! Finds the key or the policy that a person means.
//!
//! No error repeats what they typed, as it might be a secret.

use http::Method;
use serde_json::json;

use super::Api;
use crate::admin::keys::{Key, Keys};
use crate::admin::policies::{Policies, Policy, Template, Templates};
use crate::field::listed;
use crate::registry::Scope;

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
            keys.retain(|key| key.revoked_at.is_none());
        }
        the_one(keys, words, "key", |key| &key.id)
    }

    /// By id or name.
    pub(super) async fn policy(&self, words: &str) -> Result<Policy, String> {
        let mut policies = self.policies().await?.policies;
        let spelling = |name: &str| name.to_lowercase().replace('-', " ");
        let near = policies
            .iter()
            .find(|p| strsim::levenshtein(&spelling(&p.name), &spelling(words)) <= 2);
        let near =
            near.map(|policy| format!("no policy has that name; did you mean {:?}?", policy.name));
        policies.retain(|policy| policy.id == words || policy.name == words);
        match near {
            Some(suggestion) if policies.is_empty() => Err(suggestion),
            _ => the_one(policies, words, "policy", |policy| &policy.id),
        }
    }

    pub(super) async fn preset(&self, id: &str) -> Result<Template, String> {
        let Templates { presets } = self.get("guardrail-policies/presets").await?;
        let preset = presets.into_iter().find(|preset| preset.id == id);
        preset.ok_or_else(|| format!("the gateway has no preset {id}"))
    }

    pub(super) async fn create_policy(
        &self,
        from: &Template,
        scope: Scope,
    ) -> Result<Policy, String> {
        let Template { name, description, rules, .. } = from;
        let body =
            json!({"name": name, "description": description, "scope": scope, "rules": rules});
        Ok(self.send(Method::POST, "guardrail-policies", &body).await?)
    }

    /// The policy that was made from a preset before, or else a new one.
    pub(super) async fn policy_of_preset(&self, id: &str) -> Result<Policy, String> {
        let preset = self.preset(id).await?;
        let mut named = self.policies().await?.policies;
        named.retain(|policy| policy.name == preset.name);
        if named.is_empty() {
            return self.create_policy(&preset, Scope::Personal).await;
        }
        let same = named.into_iter().find(|policy| policy.enabled && policy.rules == preset.rules);
        same.ok_or_else(|| {
            format!(
                "the policy {:?} is switched off or differs from its preset; bind to it as it is \
                 with --policy, or make a new one with `weir policy create NAME --preset {id}`",
                preset.name
            )
        })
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
