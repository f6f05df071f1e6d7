//! `/api/v1/guardrail-executions/summary`: the audit log in numbers.

use std::cmp::Reverse;

use axum::Json;
use http::Uri;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::call::query;
use super::{Call, Failure};
use crate::field::Timestamp;
use crate::guard::GuardrailId;
use crate::store::{Counts, Step, Survey};

const MOST_KEYS: usize = 50;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Selection {
    /// `24h` if left out.
    #[param(inline)]
    period: Option<Period>,
    key_id: Option<String>,
    guardrail_id: Option<GuardrailId>,
}

#[derive(Deserialize, ToSchema)]
enum Period {
    #[serde(rename = "1h")]
    Hour,
    #[serde(rename = "24h")]
    Day,
    #[serde(rename = "7d")]
    Week,
    #[serde(rename = "30d")]
    Month,
    #[serde(rename = "90d")]
    Quarter,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailExecutionSummary)]
pub(super) struct Summary {
    verdicts: Verdicts,
    step_seconds: i64,
    /// Every step, oldest first. The last is still going on.
    steps: Vec<InStep>,
    /// The busiest first.
    guardrails: Vec<OfGuardrail>,
    /// The 50 busiest, in that order.
    keys: Vec<OfKey>,
    /// How many `keys` would be, with no limit.
    key_count: usize,
}

/// How many evaluations had each verdict.
#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailVerdictCounts)]
struct Verdicts {
    pass: i64,
    flag: i64,
    redact: i64,
    truncate: i64,
    repair: i64,
    deny: i64,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailStepSummary)]
struct InStep {
    start: Timestamp,
    verdicts: Verdicts,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailSummary)]
struct OfGuardrail {
    #[schema(value_type = GuardrailId)]
    guardrail_id: String,
    verdicts: Verdicts,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailKeySummary)]
struct OfKey {
    /// Null for tests.
    #[schema(required)]
    key_id: Option<String>,
    verdicts: Verdicts,
}

/// Count the audit log's verdicts over time, by guardrail and by key
#[utoipa::path(get, path = "/api/v1/guardrail-executions/summary", tag = "logs",
    operation_id = "summarizeGuardrailExecutions", params(Selection),
    responses((status = 200, body = Summary, description = "The counts")))]
pub(super) async fn read(call: Call, uri: Uri) -> Result<Json<Summary>, Failure> {
    let Selection { period, key_id, guardrail_id } = query(&uri)?;
    let (step, count) = period.unwrap_or(Period::Day).steps();
    let last = step.start_of(Timestamp::now());
    let starts = (0..count).rev().map(|back| Timestamp(last.0 - back * step.milliseconds()));
    let retained = step.start_of(Timestamp::ago(call.backend.config.audit.retention.0));
    let survey = Survey {
        viewer: call.viewer(),
        step,
        starts: (starts.clone().find(|start| *start >= retained).unwrap_or(last), last),
        key_id: key_id.as_deref(),
        guardrail_id: guardrail_id.map(|GuardrailId(id)| id),
    };
    let summary = call.backend.store.snapshot().await?.summary(&survey).await?;

    let mut all = Counts::default();
    summary.by_start.values().for_each(|counts| all += *counts);
    let counts_at = |start| summary.by_start.get(&start).copied().unwrap_or_default();
    Ok(Json(Summary {
        verdicts: all.into(),
        step_seconds: step.milliseconds() / 1000,
        steps: starts.map(|start| InStep { start, verdicts: counts_at(start).into() }).collect(),
        guardrails: busiest_first(summary.by_guardrail)
            .map(|(guardrail_id, verdicts)| OfGuardrail { guardrail_id, verdicts })
            .collect(),
        key_count: summary.by_key.len(),
        keys: busiest_first(summary.by_key)
            .take(MOST_KEYS)
            .map(|(key_id, verdicts)| OfKey { key_id, verdicts })
            .collect(),
    }))
}

fn busiest_first<T: Ord>(
    all: impl IntoIterator<Item = (T, Counts)>,
) -> impl Iterator<Item = (T, Verdicts)> {
    let mut all = Vec::from_iter(all);
    all.sort_by(|(a, of_a), (b, of_b)| (Reverse(of_a.total()), a).cmp(&(Reverse(of_b.total()), b)));
    all.into_iter().map(|(name, counts)| (name, counts.into()))
}

impl Period {
    fn steps(self) -> (Step, i64) {
        match self {
            Self::Hour => (Step::Minute, 60),
            Self::Day => (Step::Hour, 24),
            Self::Week => (Step::Day, 7),
            Self::Month => (Step::Day, 30),
            Self::Quarter => (Step::Day, 90),
        }
    }
}

impl From<Counts> for Verdicts {
    fn from(Counts([pass, flag, redact, truncate, repair, deny]): Counts) -> Self {
        Self { pass, flag, redact, truncate, repair, deny }
    }
}
