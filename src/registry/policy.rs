//! Policies as users write them, and with their rules compiled.
//!
//! Rules are compiled before an edit begins, as a large expression or schema
//! takes a while and an edit holds the database.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{ChangeError, Guard, Objection, Registry};
use crate::field::{self, Description, Name, present};
use crate::guard::{self, RuleSpec, Rules};
use crate::store::{PolicyRecord, Subject};

/// A team policy belongs to the org of the token that made it.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = GuardrailPolicyScope)]
pub enum Scope {
    Personal,
    Team,
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyInput)]
pub struct PolicySpec {
    pub name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<Description>,
    /// A new policy is personal if this is left out.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub scope: Option<Scope>,
    /// True if left out. A disabled policy keeps its keys and enforces nothing.
    #[serde(default = "field::on")]
    pub enabled: bool,
    /// A label that one policy in a scope may have. It binds nothing.
    #[serde(default)]
    pub is_default: bool,
    #[serde(default)]
    #[schema(max_items = 32)]
    pub rules: Vec<RuleSpec>,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyPatch)]
pub struct PolicyPatch {
    #[serde(default, deserialize_with = "present")]
    #[schema(nullable = false)]
    pub(super) name: Option<Name>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Description>)]
    pub(super) description: Option<Option<Description>>,
    /// It cannot change.
    #[serde(default, deserialize_with = "present")]
    #[schema(nullable = false)]
    pub(super) scope: Option<Scope>,
    #[serde(default, deserialize_with = "present")]
    #[schema(nullable = false)]
    pub(super) enabled: Option<bool>,
    #[serde(default, deserialize_with = "present")]
    #[schema(nullable = false)]
    pub(super) is_default: Option<bool>,
    /// Replaces the whole list.
    #[serde(default, deserialize_with = "present")]
    #[schema(nullable = false, max_items = 32)]
    rules: Option<Vec<RuleSpec>>,
}

/// A patch whose rules, if it has any, are ready to store and to run.
pub struct Compiled {
    pub(super) patch: PolicyPatch,
    pub(super) rules: Option<(String, Arc<Rules>)>,
}

pub(super) struct Policy {
    pub record: PolicyRecord,
    pub rules: Arc<Rules>,
}

impl Scope {
    pub fn of(policy: &PolicyRecord) -> Self {
        if policy.org_id.is_some() { Self::Team } else { Self::Personal }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Team { "team" } else { "personal" }
    }
}

/// Whether `policy` can be bound to a key of this owner and org.
pub(super) fn binds(policy: &PolicyRecord, owner: &str, org: Option<&str>) -> bool {
    policy.org_id.as_deref().map_or(policy.user_id == owner, |own| Some(own) == org)
}

impl From<PolicySpec> for PolicyPatch {
    fn from(spec: PolicySpec) -> Self {
        Self {
            name: Some(spec.name),
            description: Some(spec.description),
            scope: spec.scope,
            enabled: Some(spec.enabled),
            is_default: Some(spec.is_default),
            rules: Some(spec.rules),
        }
    }
}

impl Registry {
    pub fn compile(&self, mut patch: PolicyPatch) -> Result<Compiled, ChangeError> {
        let Some(mut specs) = patch.rules.take() else {
            return Ok(Compiled { patch, rules: None });
        };
        let rules = self.rules(&mut specs)?;
        let json = serde_json::to_string(&specs).expect("rules were read from JSON");
        Ok(Compiled { patch, rules: Some((json, rules)) })
    }

    pub fn rules(&self, specs: &mut [RuleSpec]) -> Result<Arc<Rules>, ChangeError> {
        tokio::task::block_in_place(|| Rules::compile(specs, &self.facilities))
            .map(Arc::new)
            .map_err(|invalid| ChangeError::Refused(Objection::InvalidPolicy, invalid))
    }

    pub fn guardrails(&self) -> Vec<guard::Description> {
        guard::Description::all(&self.facilities)
    }

    /// `record` with its rules, which are compiled only if they are not at hand.
    pub(super) fn compiled(&self, record: PolicyRecord) -> Result<Arc<Policy>, ChangeError> {
        let known = self.policies.get(&record.id).map(|known| known.clone());
        if let Some(known) = known.filter(|known| known.record.rules == record.rules) {
            return Ok(Arc::new(Policy { record, rules: known.rules.clone() }));
        }
        let unreadable = |problem: String| {
            ChangeError::Unreadable(format!("{} ({:?})", record.id, record.name), problem)
        };
        let mut specs: Vec<RuleSpec> =
            serde_json::from_str(&record.rules).map_err(|error| unreadable(error.to_string()))?;
        let rules = tokio::task::block_in_place(|| Rules::compile(&mut specs, &self.facilities))
            .map_err(|invalid| unreadable(invalid.to_string()))?;
        Ok(Arc::new(Policy { record, rules: Arc::new(rules) }))
    }
}

impl Policy {
    pub fn guard(&self, user_id: &str, key_id: Option<&str>) -> Guard {
        let subject = Subject {
            user_id: user_id.to_owned(),
            org_id: self.record.org_id.clone(),
            key_id: key_id.map(str::to_owned),
            policy_id: self.record.id.clone(),
            policy_name: self.record.name.clone(),
        };
        Guard { rules: self.rules.clone(), subject: Arc::new(subject) }
    }
}
