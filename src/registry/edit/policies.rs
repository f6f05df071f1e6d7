//! Changes to policies.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Edit, Target, compare};
use crate::field::Timestamp;
use crate::registry::{ChangeError, Compiled, Objection, Policy, Scope};
use crate::store::{Action, ObjectKind, PolicyRecord, Source};

impl Edit {
    pub async fn create_policy(&mut self, policy: Compiled) -> Result<PolicyRecord, ChangeError> {
        let is_team = policy.patch.scope == Some(Scope::Team);
        self.caller.may_change_policy(is_team)?;
        let (viewer, now) = (&self.caller.viewer, Timestamp::now());
        let blank = PolicyRecord {
            id: uuid::Uuid::new_v4().to_string(),
            name: String::new(),
            description: None,
            user_id: viewer.user_id.clone(),
            org_id: viewer.org_id.clone().filter(|_| is_team),
            enabled: true,
            is_default: false,
            rules: "[]".to_owned(),
            applied_by: None,
            created_at: now,
            updated_at: now,
        };
        self.save_policy(Action::Create, blank, policy).await
    }

    pub async fn update_policy(
        &mut self,
        id: &str,
        change: Compiled,
    ) -> Result<PolicyRecord, ChangeError> {
        let policy = self.changeable_policy(id).await?;
        if change.patch.scope.is_some_and(|scope| scope != Scope::of(&policy)) {
            return Err(Objection::InvalidPolicy.at("scope", "it cannot change; make a new policy"));
        }
        self.save_policy(Action::Update, policy, change).await
    }

    /// Its keys become unbound, each on the record.
    pub async fn delete_policy(&mut self, id: &str) -> Result<(), ChangeError> {
        let policy = self.changeable_policy(id).await?;
        for key in self.session.keys_bound_to(id).await? {
            self.record_binding(&key, None).await?;
        }
        self.session.delete_policy(id).await?;
        self.news.policies.insert(policy.id.clone(), None);
        self.record(Action::Delete, target(&policy), compare(&fields(&policy), &Value::Null)).await
    }

    pub(super) async fn visible_policy(&mut self, id: &str) -> Result<PolicyRecord, ChangeError> {
        let policy = self.session.policy(&self.caller.viewer, id).await?;
        policy.ok_or_else(|| ChangeError::no_such("policy"))
    }

    async fn changeable_policy(&mut self, id: &str) -> Result<PolicyRecord, ChangeError> {
        let policy = self.visible_policy(id).await?;
        self.caller.may_change_policy(policy.org_id.is_some()).map(|()| policy)
    }

    async fn save_policy(
        &mut self,
        action: Action,
        mut record: PolicyRecord,
        Compiled { patch, rules }: Compiled,
    ) -> Result<PolicyRecord, ChangeError> {
        let before = if action == Action::Create { Value::Null } else { fields(&record) };
        let (json, rules) = rules.unzip();
        record.rules = json.unwrap_or(record.rules);
        record.name = patch.name.map_or(record.name, |name| name.0);
        record.description = patch.description.map_or(record.description, |text| Some(text?.0));
        record.enabled = patch.enabled.unwrap_or(record.enabled);
        record.is_default = patch.is_default.unwrap_or(record.is_default);
        record.applied_by = self.applier().or(record.applied_by);

        let changed = compare(&before, &fields(&record));
        if !changed.is_empty() {
            if action == Action::Update {
                record.updated_at = Timestamp::now().max(Timestamp(record.updated_at.0 + 1));
            }
            self.record(action, target(&record), changed).await?;
        }
        self.session.save_policy(&record).await.map_err(|error| {
            let problem = "Another policy is the default already; clear its is_default first.";
            ChangeError::if_duplicate(error, problem)
        })?;
        let policy = match rules {
            Some(rules) => Arc::new(Policy { record: record.clone(), rules }),
            None => self.registry.compiled(record.clone())?,
        };
        self.news.policies.insert(record.id.clone(), Some(policy));
        Ok(record)
    }

    /// The caller, if this edit comes from their files.
    pub(super) fn applier(&self) -> Option<String> {
        (!matches!(self.source, Source::Api)).then(|| self.caller.viewer.user_id.clone())
    }
}

fn target(policy: &PolicyRecord) -> Target<'_> {
    let org_id = policy.org_id.as_deref();
    let owner_id = org_id.is_none().then_some(&*policy.user_id);
    Target { object: ObjectKind::Policy, id: &policy.id, name: &policy.name, owner_id, org_id }
}

fn fields(policy: &PolicyRecord) -> Value {
    json!({
        "name": policy.name,
        "description": policy.description,
        "scope": Scope::of(policy),
        "enabled": policy.enabled,
        "is_default": policy.is_default,
        "applied_by": policy.applied_by,
        "rules": serde_json::from_str::<Value>(&policy.rules).unwrap_or_default(),
    })
}
