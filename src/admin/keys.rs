//! `/api/v1/keys`.

use axum::Json;
use axum::extract::Path;
use bytes::Bytes;
use http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Call, Failure, call};
use crate::field::Timestamp;
use crate::registry::{ChangeError, KeyPatch, KeySpec, Objection};
use crate::store::{KeyLimits, KeyRecord};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Key {
    pub id: String,
    /// The secret. It is only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub key: Option<String>,
    /// The start of the secret or, if Weir did not make it, of its hash.
    pub key_prefix: String,
    pub name: String,
    pub user_id: String,
    #[schema(required)]
    org_id: Option<String>,
    #[schema(required)]
    pub policy_id: Option<String>,
    /// Only for a provider's own key: the upstream that it is sent to.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub provider_url: Option<String>,
    /// Only for a key that is pinned to an upstream: its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub upstream: Option<String>,
    /// Only for a key that has limits of its own.
    #[serde(default, skip_serializing_if = "KeyLimits::is_none")]
    pub limits: KeyLimits,
    created_at: Timestamp,
    /// Only for a key that has an expiry.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub expires_at: Option<Timestamp>,
    #[schema(required)]
    pub revoked_at: Option<Timestamp>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = KeyList)]
pub struct Keys {
    pub keys: Vec<Key>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Revoked {
    pub id: String,
    pub revoked: bool,
}

#[derive(Deserialize, ToSchema)]
#[schema(as = KeyBindingInput)]
struct Wanted {
    /// Null unbinds. Required, so that an empty body cannot take a key's guard off.
    #[serde(deserialize_with = "Option::deserialize")]
    #[schema(required)]
    policy_id: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = KeyBinding)]
pub(super) struct Binding {
    key_id: String,
    #[schema(required)]
    policy_id: Option<String>,
    has_policy: bool,
}

/// Make a key, or register a provider's
#[utoipa::path(post, path = "/api/v1/keys", tag = "keys",
    operation_id = "createKey", request_body = KeySpec,
    responses(
        (status = 201, body = Key, description = "The key, with its secret if Weir made it"),
        (status = 404, description = "There is no such policy that the caller can see"),
        (status = 409, description = "The provider's key is registered already, or several policies have the name")))]
pub(super) async fn create(call: Call, body: Bytes) -> Result<(StatusCode, Json<Key>), Failure> {
    let body = call::object(&body)?;
    let spec: KeySpec = call::fields(&body, Objection::Invalid)?;
    if spec.policy_id.is_none() && spec.policy.is_none() {
        call::refuse_stray_guard(
            &body,
            &[],
            Objection::Invalid,
            "bind the key with policy_id, or with policy and its name",
        )?;
    }
    let mut edit = call.edit().await?;
    let (record, key) = edit.create_key(spec).await?;
    edit.commit().await?;
    Ok((StatusCode::CREATED, Json(Key { key, ..record.into() })))
}

/// List keys
#[utoipa::path(get, path = "/api/v1/keys", tag = "keys", operation_id = "listKeys",
    responses((status = 200, body = Keys, description = "Newest first, revoked ones too")))]
pub(super) async fn list(call: Call) -> Result<Json<Keys>, Failure> {
    let keys = call.read().await?.keys(call.viewer()).await?;
    Ok(Json(Keys { keys: keys.into_iter().map(Key::from).collect() }))
}

/// Change a key's upstream or limits
#[utoipa::path(patch, path = "/api/v1/keys/{id}", tag = "keys",
    operation_id = "updateKey", params(("id" = String, Path)), request_body = KeyPatch,
    responses((status = 200, body = Key, description = "The key")))]
pub(super) async fn update(
    call: Call,
    Path(id): Path<String>,
    body: Bytes,
) -> Result<Json<Key>, Failure> {
    let body = call::object(&body)?;
    let patch = call::fields(&body, Objection::Invalid)?;
    let mut edit = call.edit().await?;
    let key = edit.update_key(&id, patch).await?;
    // A client may send back the whole key as it read it.
    let unchanged: &[_] =
        if body["policy_id"].as_str() == key.policy_id.as_deref() { &["policy_id"] } else { &[] };
    call::refuse_stray_guard(
        &body,
        unchanged,
        Objection::Invalid,
        "bind a key with PUT /keys/{id}/guardrails",
    )?;
    edit.commit().await?;
    Ok(Json(key.into()))
}

/// Revoke a key
#[utoipa::path(delete, path = "/api/v1/keys/{id}", tag = "keys",
    operation_id = "revokeKey", params(("id" = String, Path)),
    responses((status = 200, body = Revoked, description = "It is revoked, now or from before")))]
pub(super) async fn revoke(call: Call, Path(id): Path<String>) -> Result<Json<Revoked>, Failure> {
    let mut edit = call.edit().await?;
    edit.revoke_key(&id).await?;
    edit.commit().await?;
    Ok(Json(Revoked { id, revoked: true }))
}

/// Read a key's binding
#[utoipa::path(get, path = "/api/v1/keys/{id}/guardrails", tag = "keys",
    operation_id = "getGuardrailPolicy", params(("id" = String, Path)),
    responses((status = 200, body = Binding, description = "The binding")))]
pub(super) async fn binding(call: Call, Path(id): Path<String>) -> Result<Json<Binding>, Failure> {
    let key = call.read().await?.live_key(call.viewer(), &id).await?;
    Ok(Json(key.ok_or_else(|| ChangeError::no_such("key"))?.into()))
}

/// Bind a key to a policy, or to none
#[utoipa::path(put, path = "/api/v1/keys/{id}/guardrails", tag = "keys",
    operation_id = "setGuardrailPolicy", params(("id" = String, Path)), request_body = Wanted,
    responses((status = 200, body = Binding, description = "The binding")))]
pub(super) async fn bind(
    call: Call,
    Path(id): Path<String>,
    body: Bytes,
) -> Result<Json<Binding>, Failure> {
    let Wanted { policy_id } = call::body(&body)?;
    let mut edit = call.edit().await?;
    let key = edit.bind(&id, policy_id.as_deref()).await?;
    edit.commit().await?;
    Ok(Json(key.into()))
}

impl From<KeyRecord> for Key {
    fn from(record: KeyRecord) -> Self {
        Self {
            id: record.id,
            key: None,
            key_prefix: record.prefix,
            name: record.name,
            user_id: record.user_id,
            org_id: record.org_id,
            policy_id: record.policy_id,
            provider_url: record.provider_url,
            upstream: record.upstream,
            limits: record.limits,
            created_at: record.created_at,
            expires_at: record.expires_at,
            revoked_at: record.revoked_at,
        }
    }
}

impl From<KeyRecord> for Binding {
    fn from(KeyRecord { id, policy_id, .. }: KeyRecord) -> Self {
        Self { key_id: id, has_policy: policy_id.is_some(), policy_id }
    }
}
