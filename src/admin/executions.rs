//! `/api/v1/guardrail-executions`: the audit log, one row a rule run.

use std::collections::BTreeSet;
use std::time::Duration;

use axum::Json;
use http::Uri;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use tokio::time::{Instant, sleep_until};
use utoipa::{IntoParams, ToSchema};

use super::call::{Cursor, Within, page_size, query};
use super::{Call, Failure};
use crate::field::{self, Timestamp};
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
    request_id: Option<String>,
    guardrail_id: Option<GuardrailId>,
    /// One verdict, or several with commas between them.
    #[serde(default, deserialize_with = "verdicts_in_query")]
    #[param(value_type = Option<String>,
        pattern = "^(pass|flag|redact|truncate|repair|deny)(,(pass|flag|redact|truncate|repair|deny))*$")]
    verdict: Vec<&'static str>,
    /// Only rows that are strictly later.
    #[serde(default, deserialize_with = "time_in_query")]
    since: Option<Timestamp>,
    /// Selects the oldest rows after it, in place of the newest.
    cursor: Option<Cursor>,
    /// Only rows before it: the `older_cursor` of an earlier answer.
    before: Option<Cursor>,
    /// With no row to give, how many seconds to wait for one.
    #[param(value_type = Option<u32>, minimum = 0, maximum = 30)]
    wait: Option<Within<0, 30>>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = GuardrailExecutionList)]
pub struct Page {
    pub executions: Vec<Row>,
    /// The position of the newest row here or, with none, of the last that was looked at.
    pub next_cursor: String,
    /// There if the log may have rows to give that are older than these.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    older_cursor: Option<String>,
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
    let asked: Selection = query(&uri)?;
    let expired = Timestamp::ago(call.backend.config.audit.retention.0);
    let mut filter = Filter {
        viewer: call.viewer(),
        key_id: asked.key_id.as_deref(),
        policy_id: asked.policy_id.as_deref(),
        request_id: asked.request_id.as_deref(),
        guardrail_id: asked.guardrail_id.map(|GuardrailId(id)| id),
        verdicts: &asked.verdict,
        since: asked.since.map_or(expired, |since| since.max(expired)),
        after: asked.cursor.map(|Cursor(position)| position),
        before: asked.before.map(|Cursor(position)| position),
        limit: page_size(asked.limit),
    };
    let deadline =
        Instant::now() + Duration::from_secs(asked.wait.map_or(0, |Within(seconds)| seconds));
    let mut stopping = call.backend.stopping.clone();
    loop {
        let written = call.backend.audit.next_write();
        let page = call.backend.store.snapshot().await?.executions(&filter).await?;
        let has_news = !page.executions.is_empty() || page.is_partial;
        if has_news || Instant::now() >= deadline || *stopping.borrow() {
            return Ok(Json(Page {
                executions: page.executions.into_iter().map(Row::from).collect(),
                next_cursor: page.next.to_string(),
                older_cursor: page.older.map(|position| position.to_string()),
            }));
        }
        // So that a search is not made again at every write.
        if filter.guardrail_id.is_some() || !filter.verdicts.is_empty() {
            filter.after = filter.after.max(Some(page.next));
        }
        tokio::select! {
            () = written => {}
            () = sleep_until(deadline.min(Instant::now() + LOOK_AGAIN)) => {}
            Ok(()) = stopping.changed() => {}
        }
        call.backend.registry.caller(&call.token).ok_or(Failure::NoCredential)?;
    }
}

fn verdicts_in_query<'de, D: Deserializer<'de>>(text: D) -> Result<Vec<&'static str>, D::Error> {
    let words = Value::from_iter(String::deserialize(text)?.split(','));
    let verdicts: BTreeSet<Verdict> =
        field::read(&words).map_err(|invalid| serde::de::Error::custom(invalid.problem))?;
    Ok(verdicts.into_iter().map(Verdict::name).collect())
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
