//! `/api/v1/guardrail-policies`.

use axum::Json;
use axum::extract::{Path, State};
use bytes::Bytes;
use http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::json::{check_length, parse, present, timestamp};
use super::{Backend, Failure, ROOT};
use crate::guard::RuleSpec;
use crate::registry::{ChangeError, PolicyChange};
use crate::store::PolicyRecord;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Scope {
    Personal,
    Team,
}

#[derive(Serialize)]
pub(super) struct Policy {
    id: String,
    name: String,
    description: Option<String>,
    scope: Scope,
    user_id: String,
    org_id: Option<String>,
    enabled: bool,
    is_default: bool,
    rules: Value,
    created_at: String,
    updated_at: String,
}

impl From<PolicyRecord> for Policy {
    fn from(record: PolicyRecord) -> Self {
        Self {
            id: record.id,
            name: record.name,
            description: record.description,
            scope: if record.org_id.is_some() { Scope::Team } else { Scope::Personal },
            user_id: record.user_id,
            org_id: record.org_id,
            enabled: record.enabled,
            is_default: record.is_default,
            // The registry has parsed every stored policy already.
            rules: serde_json::from_str(&record.rules).unwrap_or_default(),
            created_at: timestamp(record.created_at),
            updated_at: timestamp(record.updated_at),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Input {
    #[serde(deserialize_with = "present")]
    name: Option<String>,
    #[serde(deserialize_with = "present")]
    description: Option<Option<String>>,
    #[serde(deserialize_with = "present")]
    scope: Option<Scope>,
    #[serde(deserialize_with = "present")]
    enabled: Option<bool>,
    #[serde(deserialize_with = "present")]
    is_default: Option<bool>,
    #[serde(deserialize_with = "present")]
    rules: Option<Vec<RuleSpec>>,
}

impl Input {
    fn into_change(self) -> Result<PolicyChange, Failure> {
        let Self { name, description, enabled, is_default, rules, .. } = self;
        if let Some(name) = &name {
            check_length("name", name, 1..=128).map_err(Failure::InvalidPolicy)?;
        }
        if let Some(Some(description)) = &description {
            check_length("description", description, 0..=512).map_err(Failure::InvalidPolicy)?;
        }
        Ok(PolicyChange { name, description, enabled, is_default, rules })
    }
}

pub(super) async fn create(
    State(backend): State<Backend>,
    body: Bytes,
) -> Result<(StatusCode, Json<Policy>), Failure> {
    let input: Input = parse(&body, Failure::InvalidPolicy)?;
    if input.name.is_none() {
        return Err(Failure::InvalidPolicy("name: a policy needs one".to_owned()));
    }
    if input.scope == Some(Scope::Team) {
        return Err(Failure::NoOrg);
    }
    let record = backend.registry.create_policy(ROOT, input.into_change()?).await?;
    Ok((StatusCode::CREATED, Json(record.into())))
}

pub(super) async fn list(State(backend): State<Backend>) -> Result<Json<Value>, Failure> {
    let policies: Vec<Policy> =
        backend.store.policies().await?.into_iter().map(Policy::from).collect();
    Ok(Json(json!({"policies": policies})))
}

pub(super) async fn read(
    State(backend): State<Backend>,
    Path(id): Path<String>,
) -> Result<Json<Policy>, Failure> {
    Ok(Json(find(&backend, &id).await?))
}

pub(super) async fn update(
    State(backend): State<Backend>,
    Path(id): Path<String>,
    body: Bytes,
) -> Result<Json<Policy>, Failure> {
    let scope = find(&backend, &id).await?.scope;
    let input: Input = parse(&body, Failure::InvalidPolicy)?;
    if input.scope.is_some_and(|wanted| wanted != scope) {
        return Err(Failure::InvalidPolicy(
            "scope: it cannot change; create a new policy".to_owned(),
        ));
    }
    Ok(Json(backend.registry.update_policy(id, input.into_change()?).await?.into()))
}

pub(super) async fn delete(
    State(backend): State<Backend>,
    Path(id): Path<String>,
) -> Result<Json<Value>, Failure> {
    backend.registry.delete_policy(id.clone()).await?;
    Ok(Json(json!({"id": id, "deleted": true})))
}

async fn find(backend: &Backend, id: &str) -> Result<Policy, Failure> {
    Ok(backend.store.policy(id).await?.ok_or(ChangeError::NotFound("policy"))?.into())
}
