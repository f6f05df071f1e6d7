//! `/api/v1/guardrail-policies`.

use axum::Json;
use axum::extract::Path;
use axum::response::IntoResponse;
use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, StatusCode};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::call::{fields, object, refuse_stray_guard};
use super::idempotency::Attempt;
use super::{Call, Failure};
use crate::field::Timestamp;
use crate::guard::{GuardrailId, Phase, RuleSpec, Verdict};
use crate::policy_file::Preset;
use crate::registry::{ChangeError, Objection, PolicyPatch, PolicySpec, Scope};
use crate::store::PolicyRecord;

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailPolicySummary)]
pub struct Policy {
    #[schema(format = "uuid")]
    pub id: String,
    pub name: String,
    #[schema(required)]
    pub description: Option<String>,
    pub scope: Scope,
    /// Its author.
    pub user_id: String,
    #[schema(required)]
    pub org_id: Option<String>,
    pub enabled: bool,
    pub is_default: bool,
    /// In the order they run.
    pub rules: Vec<Rule>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailRule)]
pub struct Rule {
    #[schema(value_type = GuardrailId)]
    pub guardrail_id: String,
    pub phase: Phase,
    pub verdict: Verdict,
    #[schema(value_type = HashMap<String, Value>)]
    pub config: Map<String, Value>,
    pub enabled: bool,
    pub rule_order: u64,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyList)]
pub struct Policies {
    pub policies: Vec<Policy>,
}

#[derive(Serialize, ToSchema)]
struct Deleted {
    id: String,
    deleted: bool,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyBindingList)]
pub struct Bindings {
    policy_id: String,
    pub bindings: Vec<BoundKey>,
    count: usize,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyBinding)]
pub struct BoundKey {
    key_id: String,
    pub key_name: String,
    key_prefix: String,
    user_id: String,
    bound_at: Timestamp,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyPresetList)]
pub struct Templates {
    pub presets: Vec<Template>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyPreset)]
pub struct Template {
    pub id: String,
    pub name: String,
    pub tagline: String,
    pub description: String,
    pub rules: Vec<Rule>,
}

/// Create a policy
///
/// It acts on no key until one is bound to it.
#[utoipa::path(post, path = "/api/v1/guardrail-policies", tag = "policies",
    operation_id = "createGuardrailPolicy", request_body = PolicySpec,
    params(("Idempotency-Key" = Option<String>, Header, nullable = false,
        min_length = 1, max_length = 255,
        description = "For 24 hours, a repeat gets the first answer and creates nothing")),
    responses(
        (status = 201, body = Policy, description = "The policy",
            headers(("Idempotent-Replayed" = String, description = "`true` on a repeat"))),
        (status = 409, description = "A second default, or the key was used with another body")))]
pub(super) async fn create(
    call: Call,
    headers: HeaderMap,
    body: Bytes,
) -> Result<impl IntoResponse, Failure> {
    let answer = |json: String, is_repeat: bool| {
        let mark = is_repeat.then_some([("idempotent-replayed", "true")]);
        Ok((StatusCode::CREATED, [(CONTENT_TYPE, "application/json")], mark, json))
    };
    let body = object(&body)?;
    let attempt = Attempt::new(&headers, call.viewer(), &body)?;
    let policy = fields(&body, Objection::InvalidPolicy).and_then(|spec: PolicySpec| {
        refuse_stray_rules(&body)?;
        call.caller.may_change_policy(spec.scope == Some(Scope::Team))?;
        call.backend.registry.compile(spec.into())
    });

    let mut edit = call.edit().await?;
    if let Some(json) = attempt.first_answer(&mut edit.session).await? {
        return answer(json, true);
    }
    let policy = Policy::from(edit.create_policy(policy?).await?);
    let json = serde_json::to_string(&policy).expect("plain values");
    attempt.remember(&mut edit.session, &json).await?;
    edit.commit().await?;
    answer(json, false)
}

/// List policies
#[utoipa::path(get, path = "/api/v1/guardrail-policies", tag = "policies",
    operation_id = "listGuardrailPolicies",
    responses((status = 200, body = Policies, description = "Newest first")))]
pub(super) async fn list(call: Call) -> Result<Json<Policies>, Failure> {
    let policies = call.read().await?.policies(call.viewer()).await?;
    Ok(Json(Policies { policies: policies.into_iter().map(Policy::from).collect() }))
}

/// Read a policy
#[utoipa::path(get, path = "/api/v1/guardrail-policies/{id}", tag = "policies",
    operation_id = "readGuardrailPolicy", params(("id" = String, Path)),
    responses((status = 200, body = Policy, description = "The policy")))]
pub(super) async fn read(call: Call, Path(id): Path<String>) -> Result<Json<Policy>, Failure> {
    Ok(Json(call.policy(&id).await?.into()))
}

/// Export a policy as a policy file
#[utoipa::path(get, path = "/api/v1/guardrail-policies/{id}/file", tag = "policies",
    operation_id = "exportGuardrailPolicy", params(("id" = String, Path)),
    responses((status = 200, content_type = "application/yaml", description = "What `weir apply` takes")))]
pub(super) async fn file(call: Call, Path(id): Path<String>) -> Result<impl IntoResponse, Failure> {
    let policy = Policy::from(call.policy(&id).await?);
    Ok(([(CONTENT_TYPE, "application/yaml")], policy.to_file()))
}

/// Change a policy
#[utoipa::path(patch, path = "/api/v1/guardrail-policies/{id}", tag = "policies",
    operation_id = "updateGuardrailPolicy", params(("id" = String, Path)),
    request_body = PolicyPatch,
    responses(
        (status = 200, body = Policy, description = "The policy"),
        (status = 409, description = "A second default in one scope")))]
pub(super) async fn update(
    call: Call,
    Path(id): Path<String>,
    body: Bytes,
) -> Result<Json<Policy>, Failure> {
    call.caller.may_change_policy(call.policy(&id).await?.org_id.is_some())?;
    let body = object(&body)?;
    let patch = fields(&body, Objection::InvalidPolicy)?;
    refuse_stray_rules(&body)?;
    let change = call.backend.registry.compile(patch)?;
    let mut edit = call.edit().await?;
    let policy = edit.update_policy(&id, change).await?;
    edit.commit().await?;
    Ok(Json(policy.into()))
}

/// Delete a policy
///
/// Its keys become unbound, and so unguarded. Its log rows stay.
#[utoipa::path(delete, path = "/api/v1/guardrail-policies/{id}", tag = "policies",
    operation_id = "deleteGuardrailPolicy", params(("id" = String, Path)),
    responses((status = 200, body = Deleted, description = "It is gone")))]
pub(super) async fn delete(
    call: Call,
    Path(id): Path<String>,
) -> Result<impl IntoResponse, Failure> {
    let mut edit = call.edit().await?;
    edit.delete_policy(&id).await?;
    edit.commit().await?;
    Ok(Json(Deleted { id, deleted: true }))
}

/// List the keys that are bound to a policy
#[utoipa::path(get, path = "/api/v1/guardrail-policies/{id}/bindings", tag = "policies",
    operation_id = "listGuardrailPolicyBindings", params(("id" = String, Path)),
    responses((status = 200, body = Bindings, description = "Those that are not revoked")))]
pub(super) async fn bindings(
    call: Call,
    Path(id): Path<String>,
) -> Result<Json<Bindings>, Failure> {
    let policy_id = call.policy(&id).await?.id;
    let keys = call.read().await?.keys_bound_to(&policy_id).await?;
    let count = keys.len();
    let bindings = keys.into_iter().map(|key| BoundKey {
        key_id: key.id,
        key_name: key.name,
        key_prefix: key.prefix,
        user_id: key.user_id,
        bound_at: key.bound_at.unwrap_or(key.created_at),
    });
    Ok(Json(Bindings { policy_id, bindings: bindings.collect(), count }))
}

/// List the presets
///
/// To use one, create a policy with its rules.
#[utoipa::path(get, path = "/api/v1/guardrail-policies/presets", tag = "policies",
    operation_id = "listGuardrailPolicyPresets",
    responses((status = 200, body = Templates, description = "The presets")))]
pub(super) async fn presets(_: Call) -> Json<Templates> {
    let template = |(id, Preset { name, tagline, description, rules }): (&str, _)| Template {
        id: id.to_owned(),
        name,
        tagline,
        description,
        rules: Rule::numbered(rules),
    };
    Json(Templates { presets: Preset::all().map(template).into() })
}

impl Rule {
    pub fn numbered(rules: Vec<RuleSpec>) -> Vec<Self> {
        let number = |(rule_order, rule)| {
            let RuleSpec { guardrail_id, phase, verdict, config, enabled, .. } = rule;
            Self { guardrail_id, phase, verdict, config, enabled, rule_order }
        };
        (0..).zip(rules).map(number).collect()
    }
}

impl Policy {
    /// As a policy file in YAML, without what goes without saying.
    pub fn to_file(&self) -> String {
        let without = |value: &mut Value, defaults: Value| {
            let is_said = |name: &String, value: &mut Value| defaults.get(name) != Some(value);
            value.as_object_mut().into_iter().for_each(|fields| fields.retain(is_said));
        };
        let Self { name, description, scope, enabled, is_default, rules, .. } = self;
        let mut file = json!({
            "name": name, "description": description, "scope": scope,
            "enabled": enabled, "is_default": is_default, "rules": rules,
        });
        for (index, rule) in file["rules"].as_array_mut().into_iter().flatten().enumerate() {
            without(rule, json!({"config": {}, "enabled": true, "rule_order": index}));
        }
        without(
            &mut file,
            json!({"description": null, "scope": "personal", "enabled": true, "is_default": false}),
        );
        serde_saphyr::to_string(&file).expect("any JSON can be written as YAML")
    }
}

impl From<PolicyRecord> for Policy {
    fn from(record: PolicyRecord) -> Self {
        Self {
            scope: Scope::of(&record),
            id: record.id,
            name: record.name,
            description: record.description,
            user_id: record.user_id,
            org_id: record.org_id,
            enabled: record.enabled,
            is_default: record.is_default,
            // The registry has parsed every stored policy already.
            rules: serde_json::from_str(&record.rules).unwrap_or_default(),
            created_at: record.created_at,
            updated_at: record.updated_at,
        }
    }
}

fn refuse_stray_rules(body: &Value) -> Result<(), ChangeError> {
    if body.get("rules").is_some() {
        return Ok(());
    }
    refuse_stray_guard(
        body,
        &["policy_id"],
        Objection::InvalidPolicy,
        "a policy's rules go in rules",
    )
}
