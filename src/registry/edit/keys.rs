//! Changes to keys and their bindings.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::{Edit, Target, compare};
use crate::config::UpstreamUrl;
use crate::field::{Name, Timestamp, present};
use crate::registry::policy::binds;
use crate::registry::secret::{self, ForeignKey, Hash, KEY_PREFIX, TOKEN_PREFIX};
use crate::registry::{ChangeError, Objection};
use crate::store::{Action, KeyLimits, KeyRecord, ObjectKind, PolicyRecord};

const PREFIX_LENGTH: usize = 8;

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = KeyInput)]
pub struct KeySpec {
    pub name: Name,
    /// Binds the key as it is made, so that it is never unguarded.
    pub policy_id: Option<String>,
    /// The same by the policy's name, as in a policy file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy: Option<Name>,
    pub expires_at: Option<Timestamp>,
    /// A provider's own key, to register in place of a new one. Only its hash is stored.
    pub provider_key: Option<ForeignKey>,
    /// The upstream that `provider_key` belongs to. It must be one of the gateway's. The default
    /// is that of `upstream`, or the gateway's only one.
    #[schema(value_type = Option<String>)]
    pub provider_url: Option<UpstreamUrl>,
    /// Pins the key to the upstream of this name, whatever the model.
    pub upstream: Option<String>,
    #[serde(default)]
    pub limits: KeyLimits,
}

/// A field that is left out stays as it is.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct KeyPatch {
    /// Null takes the pin off.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub upstream: Option<Option<String>>,
    /// Replaces both limits.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub limits: Option<KeyLimits>,
}

impl Edit {
    /// Also gives the secret, if one was made.
    pub async fn create_key(
        &mut self,
        spec: KeySpec,
    ) -> Result<(KeyRecord, Option<String>), ChangeError> {
        let KeySpec {
            name,
            policy_id,
            policy,
            expires_at,
            provider_key,
            provider_url,
            upstream,
            limits,
        } = spec;
        let invalid = |path, problem| Err(Objection::Invalid.at(path, problem));
        if expires_at.is_some_and(|end| end <= Timestamp::now()) {
            return invalid("expires_at", "expected a time that has yet to come");
        }
        let policy_id = match policy {
            Some(name) => Some(self.policy_named(&name, policy_id.as_deref()).await?),
            None => policy_id,
        };
        let (key, secret) = match provider_key {
            None if provider_url.is_some() => {
                return invalid("provider_url", "it goes only with a provider_key");
            }
            None => {
                let secret = secret::generate(KEY_PREFIX);
                let prefix = secret[..PREFIX_LENGTH].to_owned();
                (KeyRecord { prefix, ..self.blank_key(name, secret::hash(&secret)) }, Some(secret))
            }
            Some(ForeignKey(own))
                if own.starts_with(KEY_PREFIX) || own.starts_with(TOKEN_PREFIX) =>
            {
                return invalid("provider_key", "this is a secret of Weir's, not of a provider");
            }
            Some(ForeignKey(key)) => {
                let provider_url = Some(
                    self.registry
                        .destinations
                        .provider(provider_url.as_ref(), upstream.as_deref())?,
                );
                (KeyRecord { provider_url, ..self.blank_key(name, secret::hash(&key)) }, None)
            }
        };
        let key = self.save_key(None, KeyRecord { expires_at, upstream, limits, ..key }).await?;
        Ok((self.bind_by_id(key, policy_id.as_deref()).await?, secret))
    }

    pub async fn update_key(
        &mut self,
        id: &str,
        patch: KeyPatch,
    ) -> Result<KeyRecord, ChangeError> {
        let before = self.live_key(id).await?;
        let upstream = patch.upstream.unwrap_or_else(|| before.upstream.clone());
        let key =
            KeyRecord { upstream, limits: patch.limits.unwrap_or(before.limits), ..before.clone() };
        self.save_key(Some(&before), key).await
    }

    pub async fn revoke_key(&mut self, id: &str) -> Result<(), ChangeError> {
        let key = self.session.key(&self.caller.viewer, id).await?;
        let key = key.ok_or_else(|| ChangeError::no_such("key"))?;
        self.caller.may_change_key(&key)?;
        if key.revoked_at.is_none() {
            self.record(Action::Revoke, target(&key), Vec::new()).await?;
            self.session.retire_secret(&key).await?;
            self.store_key(&KeyRecord { revoked_at: Some(Timestamp::now()), ..key }).await?;
        }
        Ok(())
    }

    pub async fn bind(
        &mut self,
        id: &str,
        policy_id: Option<&str>,
    ) -> Result<KeyRecord, ChangeError> {
        let key = self.live_key(id).await?;
        self.bind_by_id(key, policy_id).await
    }

    /// The id of the one policy that has this name, and `id` too if that is given.
    async fn policy_named(
        &mut self,
        Name(name): &Name,
        id: Option<&str>,
    ) -> Result<String, ChangeError> {
        let mut fitting = self.session.policies(&self.caller.viewer).await?;
        fitting.retain(|policy| policy.name == *name && id.is_none_or(|id| id == policy.id));
        match (&*fitting, id) {
            ([only], _) => Ok(only.id.clone()),
            ([], None) => {
                Err(Objection::Invalid
                    .at("policy", "no policy has this name; an id goes in policy_id"))
            }
            ([], Some(_)) => {
                Err(Objection::Invalid
                    .at("policy", "it is not the name of the policy in policy_id"))
            }
            _ => Err(Objection::Conflict
                .at("policy", "several policies have this name; give a policy_id")),
        }
    }

    async fn live_key(&mut self, id: &str) -> Result<KeyRecord, ChangeError> {
        let key = self.session.live_key(&self.caller.viewer, id).await?;
        key.ok_or_else(|| ChangeError::no_such("key"))
    }

    async fn bind_by_id(
        &mut self,
        key: KeyRecord,
        policy_id: Option<&str>,
    ) -> Result<KeyRecord, ChangeError> {
        let policy = match policy_id {
            Some(id) => Some(self.visible_policy(id).await?),
            None => None,
        };
        self.set_binding(key, policy.as_ref()).await
    }

    pub(super) async fn set_binding(
        &mut self,
        key: KeyRecord,
        policy: Option<&PolicyRecord>,
    ) -> Result<KeyRecord, ChangeError> {
        self.caller.may_change_key(&key)?;
        policy.map_or(Ok(()), |policy| check_scope(policy, &key))?;
        let policy_id = policy.map(|policy| policy.id.clone());
        if policy_id == key.policy_id {
            return Ok(key);
        }
        self.record_binding(&key, policy_id.as_deref()).await?;
        let key = KeyRecord { bound_at: policy.map(|_| Timestamp::now()), policy_id, ..key };
        self.store_key(&key).await.map(|()| key)
    }

    /// By id only, as those who see the key may not see its policy.
    pub(super) async fn record_binding(
        &mut self,
        key: &KeyRecord,
        policy_id: Option<&str>,
    ) -> Result<(), ChangeError> {
        let action = if policy_id.is_some() { Action::Bind } else { Action::Unbind };
        let [from, to] = [key.policy_id.as_deref(), policy_id].map(|id| json!({"policy_id": id}));
        self.record(action, target(key), compare(&from, &to)).await
    }

    /// A key of which only the hash is known, and so only the hash is shown.
    pub(super) fn blank_key(&self, Name(name): Name, hash: Hash) -> KeyRecord {
        KeyRecord {
            id: secret::new_id("key_"),
            hash: hash.to_vec(),
            prefix: format!("sha256:{}", hex::encode(&hash[..PREFIX_LENGTH / 2])),
            name,
            user_id: self.caller.viewer.user_id.clone(),
            org_id: self.caller.viewer.org_id.clone(),
            policy_id: None,
            bound_at: None,
            provider_url: None,
            applied_by: self.applier(),
            created_at: Timestamp::now(),
            expires_at: None,
            revoked_at: None,
            upstream: None,
            limits: KeyLimits::default(),
        }
    }

    pub(super) async fn save_key(
        &mut self,
        before: Option<&KeyRecord>,
        key: KeyRecord,
    ) -> Result<KeyRecord, ChangeError> {
        self.caller.may_change_key(&key)?;
        if before == Some(&key) {
            return Ok(key);
        }
        self.registry
            .destinations
            .check_pin(key.upstream.as_deref(), key.provider_url.as_deref())?;
        if Hash::try_from(&*key.hash).is_ok_and(|hash| self.registry.caller(&hash).is_some()) {
            return Err(Objection::Invalid.of("A token of the management API cannot be a key."));
        }
        self.store_key(&key).await?;
        if let Some(replaced) = before.filter(|before| before.hash != key.hash) {
            self.session.retire_secret(replaced).await?;
            self.news.replaced_secrets.push(replaced.hash.clone());
        }
        let changed = compare(&before.map_or(Value::Null, fields), &fields(&key));
        if !changed.is_empty() {
            let action = if before.is_some() { Action::Update } else { Action::Create };
            self.record(action, target(&key), changed).await?;
        }
        Ok(key)
    }

    async fn store_key(&mut self, key: &KeyRecord) -> Result<(), ChangeError> {
        self.session.save_key(key).await.map_err(|error| {
            ChangeError::if_duplicate(error, "This key is registered already; revoke it first.")
        })?;
        self.news.keys.insert(key.id.clone(), key.clone());
        Ok(())
    }
}

fn check_scope(policy: &PolicyRecord, key: &KeyRecord) -> Result<(), ChangeError> {
    if binds(policy, &key.user_id, key.org_id.as_deref()) {
        return Ok(());
    }
    Err(Objection::NotBindable.of(match policy.org_id {
        None => "A personal policy binds only to its author's keys.",
        Some(_) => "A team policy binds only to the keys of its org.",
    }))
}

fn target(key: &KeyRecord) -> Target<'_> {
    let (owner_id, org_id) = (Some(&*key.user_id), key.org_id.as_deref());
    Target { object: ObjectKind::Key, id: &key.id, name: &key.name, owner_id, org_id }
}

fn fields(key: &KeyRecord) -> Value {
    json!({
        "name": key.name,
        "key_prefix": key.prefix,
        "expires_at": key.expires_at,
        "provider_url": key.provider_url,
        "upstream": key.upstream,
        "limits": Some(key.limits).filter(|limits| !limits.is_none()),
        "applied_by": key.applied_by,
    })
}
