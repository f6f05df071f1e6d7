//! Policies that are made from presets.

use clap::builder::PossibleValuesParser;
use http::Method;
use serde_json::json;

use super::Api;
use crate::admin::policies::{Policy, Template, Templates};
use crate::policy_file::PRESETS;
use crate::registry::Scope;

pub(super) fn ids() -> PossibleValuesParser {
    PossibleValuesParser::new(PRESETS.map(|(id, _)| id))
}

impl Api {
    pub(super) async fn presets(&self) -> Result<Templates, String> {
        Ok(self.get("guardrail-policies/presets").await?)
    }

    pub async fn preset(&self, id: &str) -> Result<Template, String> {
        let Templates { presets } = self.presets().await?;
        let preset = presets.into_iter().find(|preset| preset.id == id);
        preset.ok_or_else(|| format!("the gateway has no preset {id}"))
    }

    pub async fn create_policy(&self, from: &Template, scope: Scope) -> Result<Policy, String> {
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
