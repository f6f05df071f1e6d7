//! `/api/v1/keys`.

use axum::Json;
use axum::extract::{Path, State};
use bytes::Bytes;
use futures_util::TryStreamExt;
use http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::json::{check_length, parse, timestamp};
use super::{Backend, Failure, ROOT};
use crate::store::KeyRecord;

#[derive(Serialize)]
pub(super) struct Key {
    id: String,
    /// Only in the answer that creates it.
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
    key_prefix: String,
    name: String,
    user_id: String,
    org_id: Option<String>,
    policy_id: Option<String>,
    created_at: String,
    revoked_at: Option<String>,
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
            created_at: timestamp(record.created_at),
            revoked_at: record.revoked_at.map(timestamp),
        }
    }
}

#[derive(Serialize)]
pub(super) struct Keys {
    keys: Vec<Key>,
}

#[derive(Serialize)]
pub(super) struct Binding {
    key_id: String,
    policy_id: Option<String>,
    has_policy: bool,
}

impl Binding {
    fn new(key_id: String, policy_id: Option<String>) -> Json<Self> {
        Json(Self { key_id, has_policy: policy_id.is_some(), policy_id })
    }
}

pub(super) async fn create(
    State(backend): State<Backend>,
    body: Bytes,
) -> Result<(StatusCode, Json<Key>), Failure> {
    #[derive(Deserialize)]
    struct Input {
        name: String,
    }
    let Input { name } = parse(&body, Failure::InvalidRequest)?;
    check_length("name", &name, 1..=128).map_err(Failure::InvalidRequest)?;
    let (record, secret) = backend.registry.create_key(ROOT, name).await?;
    Ok((StatusCode::CREATED, Json(Key { key: Some(secret), ..record.into() })))
}

pub(super) async fn list(State(backend): State<Backend>) -> Result<Json<Keys>, Failure> {
    Ok(Json(Keys { keys: backend.store.keys().map_ok(Key::from).try_collect().await? }))
}

pub(super) async fn revoke(
    State(backend): State<Backend>,
    Path(id): Path<String>,
) -> Result<Json<Value>, Failure> {
    backend.registry.revoke_key(id.clone()).await?;
    Ok(Json(json!({"id": id, "revoked": true})))
}

pub(super) async fn binding(
    State(backend): State<Backend>,
    Path(id): Path<String>,
) -> Result<Json<Binding>, Failure> {
    let record = backend.registry.live_key(&id).await?;
    Ok(Binding::new(id, record.policy_id))
}

pub(super) async fn bind(
    State(backend): State<Backend>,
    Path(id): Path<String>,
    body: Bytes,
) -> Result<Json<Binding>, Failure> {
    #[derive(Deserialize)]
    struct Input {
        /// Required, so that an empty body cannot take a key's guard off.
        #[serde(deserialize_with = "Option::deserialize")]
        policy_id: Option<String>,
    }
    let Input { policy_id } = parse(&body, Failure::InvalidRequest)?;
    backend.registry.bind(id.clone(), policy_id.clone()).await?;
    Ok(Binding::new(id, policy_id))
}
