//! `/api/v1/guardrail-executions`: the audit log, one row a rule run.

use std::time::Duration;

use axum::Json;
use http::Uri;
use serde::{Deserialize, Deserializer, Serialize};
use tokio::time::{Instant, sleep_until};
use utoipa::{IntoParams, ToSchema};

use super::call::{Cursor, Within, page_size, query};
use super::{Call, Failure};
use crate::field::Timestamp;
use crate::guard::{GuardrailId, Phase, Verdict};
use crate::store::{Execution, Filter};

/// For rows that another process writes.
const LOOK_AGAIN: Duration = Duration::from_millis(500);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Selection {
    /// 50 if left out.
    #[param(value_type = Option<u32>, minimum = 1, maximum = 200)]
    limit: Option<Within<1, 200>>,
    key_id: Option<String>,
    policy_id: Option<String>,
    /// Only rows that are strictly later.
    #[serde(default, deserialize_with = "time_in_query")]
    since: Option<Timestamp>,
    /// Selects the oldest rows after it, in place of the newest.
    cursor: Option<Cursor>,
    /// With no row to give, how many seconds to wait for one.
    #[param(value_type = Option<u32>, minimum = 0, maximum = 30)]
    wait: Option<Within<0, 30>>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailExecutionList)]
pub struct Page {
    pub executions: Vec<Row>,
    /// The position of the newest row here or, with none, the end of the log.
    pub next_cursor: String,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailExecutionRecord)]
pub struct Row {
    id: String,
    /// The key's owner, or the caller of a test.
    user_id: String,
    /// Null for a test.
    #[schema(required)]
    pub key_id: Option<String>,
    policy_id: String,
    /// As it was then.
    pub policy_name: String,
    #[schema(value_type = GuardrailId)]
    pub guardrail_id: String,
    #[schema(value_type = Phase)]
    pub phase: String,
    #[schema(value_type = Verdict)]
    pub verdict: String,
    #[schema(required)]
    pub matched_pattern: Option<String>,
    redacted_count: u64,
    latency_ms: u64,
    pub request_id: String,
    pub created_at: Timestamp,
}

/// Read the audit log
#[utoipa::path(get, path = "/api/v1/guardrail-executions", tag = "logs",
    operation_id = "listGuardrailExecutions", params(Selection),
    responses((status = 200, body = Page, description = "Newest first")))]
pub(super) async fn list(call: Call, uri: Uri) -> Result<Json<Page>, Failure> {
    let Selection { limit, key_id, policy_id, since, cursor, wait } = query(&uri)?;
    let expired = Timestamp::ago(call.backend.config.audit.retention.0);
    let filter = Filter {
        viewer: call.viewer(),
        key_id: key_id.as_deref(),
        policy_id: policy_id.as_deref(),
        since: since.map_or(expired, |since| since.max(expired)),
        after: cursor.map(|Cursor(position)| position),
        limit: page_size(limit),
    };
    let deadline = Instant::now() + Duration::from_secs(wait.map_or(0, |Within(seconds)| seconds));
    let mut stopping = call.backend.stopping.clone();
    loop {
        let written = call.backend.audit.next_write();
        let (rows, next) = call.backend.store.snapshot().await?.executions(&filter).await?;
        if !rows.is_empty() || Instant::now() >= deadline || *stopping.borrow() {
            let executions = rows.into_iter().map(Row::from).collect();
            return Ok(Json(Page { executions, next_cursor: next.to_string() }));
        }
        tokio::select! {
            () = written => {}
            () = sleep_until(deadline.min(Instant::now() + LOOK_AGAIN)) => {}
            Ok(()) = stopping.changed() => {}
        }
        call.backend.registry.caller(&call.token).ok_or(Failure::NoCredential)?;
    }
}

/// The plus sign of an offset arrives as a space, unless it was escaped.
fn time_in_query<'de, D: Deserializer<'de>>(text: D) -> Result<Option<Timestamp>, D::Error> {
    let time = String::deserialize(text)?.replace(' ', "+").parse();
    time.map(Some).map_err(serde::de::Error::custom)
}

impl From<Execution> for Row {
    fn from(Execution { position, created_at, request_id, subject, outcome }: Execution) -> Self {
        Self {
            id: format!("exec_{position:x}"),
            user_id: subject.user_id.clone(),
            key_id: subject.key_id.clone(),
            policy_id: subject.policy_id.clone(),
            policy_name: subject.policy_name.clone(),
            guardrail_id: outcome.guardrail_id.into(),
            phase: outcome.phase.into(),
            verdict: outcome.verdict.into(),
            matched_pattern: outcome.matched_pattern,
            redacted_count: outcome.redacted_count,
            latency_ms: outcome.latency_ms,
            request_id,
            created_at,
        }
    }
}
