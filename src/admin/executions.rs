//! `/api/v1/guardrail-executions`: the audit log, one row a rule run.

use axum::Json;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use serde::Deserialize;
use serde_json::{Value, json};

use super::json::timestamp;
use super::{Backend, Failure};
use crate::store::{AuditFilter, AuditRecord, Outcome};

const DEFAULT_LIMIT: u32 = 50;
const HIGHEST_LIMIT: u32 = 200;

/// A filter that is not understood is refused, rather than silently not applied.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Filters {
    limit: Option<u32>,
    key_id: Option<String>,
    policy_id: Option<String>,
}

pub(super) async fn list(
    State(backend): State<Backend>,
    filters: Result<Query<Filters>, QueryRejection>,
) -> Result<Json<Value>, Failure> {
    let Query(filters) =
        filters.map_err(|rejection| Failure::InvalidRequest(rejection.body_text()))?;
    let limit = filters.limit.unwrap_or(DEFAULT_LIMIT);
    if !(1..=HIGHEST_LIMIT).contains(&limit) {
        return Err(Failure::InvalidRequest(format!("limit: expected 1 to {HIGHEST_LIMIT}")));
    }
    let (key_id, policy_id) = (filters.key_id.as_deref(), filters.policy_id.as_deref());
    let requests =
        backend.store.audit(AuditFilter { key_id, policy_id, most_requests: limit }).await?;
    let rows = requests.iter().flat_map(|(id, record)| {
        let outcomes = record.outcomes.iter().enumerate().rev();
        outcomes.map(move |(index, outcome)| row(format!("exec_{id}_{index}"), record, outcome))
    });
    Ok(Json(json!({"executions": rows.take(limit as usize).collect::<Vec<_>>()})))
}

fn row(id: String, record: &AuditRecord, outcome: &Outcome) -> Value {
    json!({
        "id": id,
        "user_id": record.subject.user_id,
        "key_id": record.subject.key_id,
        "policy_id": record.subject.policy_id,
        "policy_name": record.subject.policy_name,
        "guardrail_id": outcome.guardrail_id,
        "phase": outcome.phase,
        "verdict": outcome.verdict,
        "matched_pattern": outcome.matched_pattern,
        "redacted_count": outcome.redacted_count,
        "latency_ms": outcome.latency_ms,
        "request_id": record.request_id,
        "created_at": timestamp(record.created_at),
    })
}
