//! Policies that are made from presets.

use clap::builder::PossibleValuesParser;
use http::Method;
use serde_json::json;

use super::Api;
use crate::admin::policies::{Policy, Rule, Template, Templates};
use crate::cli::output::remark;
use crate::policy_file::{PRESETS, Preset};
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
        let mut policies = self.policies().await?.policies;
        let former = Vec::from_iter(Preset::former_rules(id).into_iter().map(Rule::numbered));
        // One that is of an earlier version stays as it is. The next takes another name, so that
        // each name still means one policy.
        let mut version = 0;
        loop {
            version += 1;
            let name = if version == 1 {
                preset.name.clone()
            } else {
                format!("{} {version}", preset.name)
            };
            let named = Vec::from_iter(policies.extract_if(.., |policy| policy.name == name));
            if named.is_empty() {
                if version > 1 {
                    remark(&format!(
                        "The policy {:?} has the preset's earlier rules, and stays as it is.",
                        preset.name
                    ));
                }
                return self.create_policy(&Template { name, ..preset }, Scope::Personal).await;
            }
            let is_outdated = named.iter().any(|policy| former.contains(&policy.rules));
            match named.into_iter().find(|policy| policy.enabled && policy.rules == preset.rules) {
                Some(same) => return Ok(same),
                None if is_outdated => {}
                None => {
                    return Err(format!(
                        "the policy {name:?} is switched off or differs from its preset; bind to it as it is \
                         with --policy, or make a new one with `weir policy create NAME --preset {id}`"
                    ));
                }
            }
        }
    }
}
