//! Changes to keys, policies and bindings.

use std::collections::HashMap;
use std::sync::Arc;

use tokio::sync::OwnedMutexGuard;

use super::{Policy, Registry, secret};
use crate::checker::Checkers;
use crate::guard::{InvalidRule, RuleSpec, Rules};
use crate::store::{self, KeyRecord, PolicyRecord};

const KEY_PREFIX_LENGTH: usize = 8;

#[derive(Debug, thiserror::Error)]
pub enum ChangeError {
    #[error("No such {0}.")]
    NotFound(&'static str),
    #[error(transparent)]
    InvalidRule(#[from] InvalidRule),
    #[error("Another policy is the default already; clear its is_default first.")]
    SecondDefault,
    #[error("the stored policy {0} cannot be read: {1}")]
    Unreadable(String, String),
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error(transparent)]
    Interrupted(#[from] tokio::task::JoinError),
}

/// The fields to set. Those that are `None` stay as they are.
#[derive(Default)]
pub struct PolicyChange {
    pub name: Option<String>,
    pub description: Option<Option<String>>,
    pub enabled: Option<bool>,
    pub is_default: Option<bool>,
    pub rules: Option<Vec<RuleSpec>>,
}

type Turn = OwnedMutexGuard<HashMap<String, Policy>>;

impl Registry {
    /// Also gives the key's secret, which is not kept.
    pub async fn create_key(
        &self,
        user_id: &str,
        name: String,
    ) -> Result<(KeyRecord, String), ChangeError> {
        let secret = secret::generate("gk_");
        let record = KeyRecord {
            id: secret::new_id("key_"),
            hash: secret::hash(&secret).to_vec(),
            prefix: secret[..KEY_PREFIX_LENGTH].to_owned(),
            name,
            user_id: user_id.to_owned(),
            org_id: None,
            policy_id: None,
            created_at: store::now(),
            revoked_at: None,
        };
        self.change(async move |this, _turn| {
            this.store.insert_key(&record).await?;
            this.put(&record, None);
            Ok((record, secret))
        })
        .await
    }

    pub async fn revoke_key(&self, id: String) -> Result<(), ChangeError> {
        self.change(async move |this, _turn| {
            let record = this.store.key(&id).await?.ok_or(ChangeError::NotFound("key"))?;
            this.store.revoke_key(&id).await?;
            this.put(&KeyRecord { revoked_at: Some(store::now()), ..record }, None);
            Ok(())
        })
        .await
    }

    /// A key that has not been revoked.
    pub async fn live_key(&self, id: &str) -> Result<KeyRecord, ChangeError> {
        let record = self.store.key(id).await?.filter(|record| record.revoked_at.is_none());
        record.ok_or(ChangeError::NotFound("key"))
    }

    pub async fn bind(&self, id: String, policy_id: Option<String>) -> Result<(), ChangeError> {
        self.change(async move |this, policies| {
            let record = this.live_key(&id).await?;
            let find = |id: &String| policies.get(id).ok_or(ChangeError::NotFound("policy"));
            let policy = policy_id.as_ref().map(find).transpose()?;
            this.store.bind_key(&id, policy_id.as_deref()).await?;
            this.put(&record, policy);
            Ok(())
        })
        .await
    }

    pub async fn create_policy(
        &self,
        user_id: &str,
        change: PolicyChange,
    ) -> Result<PolicyRecord, ChangeError> {
        let now = store::now();
        let record = PolicyRecord {
            id: uuid::Uuid::new_v4().to_string(),
            name: String::new(),
            description: None,
            user_id: user_id.to_owned(),
            org_id: None,
            enabled: true,
            is_default: false,
            rules: "[]".to_owned(),
            created_at: now,
            updated_at: now,
        };
        let blank = Policy { record, rules: Arc::default() };
        self.change(async move |this, turn| {
            this.save(turn, blank.with(change, &this.checkers)?).await
        })
        .await
    }

    pub async fn update_policy(
        &self,
        id: String,
        change: PolicyChange,
    ) -> Result<PolicyRecord, ChangeError> {
        self.change(async move |this, turn| {
            let mut policy = turn
                .get(&id)
                .ok_or(ChangeError::NotFound("policy"))?
                .with(change, &this.checkers)?;
            policy.record.updated_at = store::now().max(policy.record.updated_at + 1);
            this.save(turn, policy).await
        })
        .await
    }

    pub async fn delete_policy(&self, id: String) -> Result<(), ChangeError> {
        self.change(async move |this, mut policies| {
            if !this.store.delete_policy(&id).await? {
                return Err(ChangeError::NotFound("policy"));
            }
            policies.remove(&id);
            this.rebind(&id, None);
            Ok(())
        })
        .await
    }

    async fn save(&self, mut policies: Turn, policy: Policy) -> Result<PolicyRecord, ChangeError> {
        let record = policy.record.clone();
        self.store.save_policy(&record).await.map_err(|error| match error.as_database_error() {
            Some(cause) if cause.is_unique_violation() => ChangeError::SecondDefault,
            _ => error.into(),
        })?;
        self.rebind(&record.id, Some(&policy));
        policies.insert(record.id.clone(), policy);
        Ok(record)
    }

    /// Runs `work` in its turn, on a task that the caller's leaving does not cancel.
    async fn change<T, F>(&self, work: impl FnOnce(Self, Turn) -> F) -> Result<T, ChangeError>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, ChangeError>> + Send + 'static,
    {
        let turn = self.policies.clone().lock_owned().await;
        tokio::spawn(work(self.clone(), turn)).await?
    }
}

impl Policy {
    fn with(&self, change: PolicyChange, checkers: &Checkers) -> Result<Self, InvalidRule> {
        let (mut record, mut rules) = (self.record.clone(), self.rules.clone());
        record.name = change.name.unwrap_or(record.name);
        record.description = change.description.unwrap_or(record.description);
        record.enabled = change.enabled.unwrap_or(record.enabled);
        record.is_default = change.is_default.unwrap_or(record.is_default);
        if let Some(mut specs) = change.rules {
            // A large expression or schema takes a while to compile.
            rules = Arc::new(tokio::task::block_in_place(|| Rules::compile(&mut specs, checkers))?);
            record.rules = serde_json::to_string(&specs).expect("rules were read from JSON");
        }
        Ok(Self { record, rules })
    }
}
