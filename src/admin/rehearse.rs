//! `/api/v1/guardrail-policies/{id}/test`: texts through a policy, with no model.

use axum::Json;
use axum::extract::Path;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Call, Failure, call};
use crate::guard::{GuardrailId, Rehearsal, Rehearsed, Verdict};
use crate::registry::Objection;
use crate::store::Outcome;
use crate::text::Role;

#[derive(Deserialize, ToSchema)]
#[schema(as = GuardrailPolicyTestInput)]
struct Texts {
    #[schema(max_length = 8192)]
    prompt: String,
    /// What the model is to have said.
    #[schema(max_length = 32_000)]
    output: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailPolicyTestResult)]
pub(super) struct TestResult {
    input: PhaseResult,
    /// Null if none was sent.
    #[schema(required)]
    output: Option<PhaseResult>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailPhaseResult)]
struct PhaseResult {
    /// The text after the rules.
    output: String,
    worst_verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    deny_reason: Option<String>,
    /// There when a `repair` rule matched.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    repair_attempted: bool,
    /// One for each rule that ran, in order.
    evaluations: Vec<RuleResult>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = GuardrailEvaluation)]
struct RuleResult {
    #[schema(value_type = GuardrailId)]
    guardrail_id: &'static str,
    verdict: Verdict,
    matched: bool,
    #[schema(required)]
    matched_pattern: Option<String>,
    redacted_count: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    deny_reason: Option<String>,
}

/// Try texts on a policy
///
/// No model is called, and the policy need not be bound or enabled. The evaluations are logged.
#[utoipa::path(post, path = "/api/v1/guardrail-policies/{id}/test", tag = "policies",
    operation_id = "testGuardrailPolicy", params(("id" = String, Path)), request_body = Texts,
    responses((status = 200, body = TestResult, description = "The result, even if it is a deny")))]
pub(super) async fn test(
    call: Call,
    Path(id): Path<String>,
    body: Bytes,
) -> Result<Json<TestResult>, Failure> {
    let guard = call.backend.registry.guard_for(&call.caller, call.policy(&id).await?)?;
    let Texts { prompt, output } = call::body(&body)?;
    for (name, text, most) in [("prompt", Some(&prompt), 8192), ("output", output.as_ref(), 32_000)]
    {
        if text.is_some_and(|text| text.chars().count() > most) {
            let problem = format!("expected at most {most} characters");
            return Err(Objection::Invalid.at(name, problem).into());
        }
    }
    call.backend.audit.admit().await?;

    let mut rehearsal = Rehearsal::new(guard.rules, call.id);
    let input = rehearsal.prompt(&prompt, Role::User).await;
    let output = match output {
        Some(text) => Some(rehearsal.reply(&text).await),
        None => None,
    };
    let evaluations = [&input].into_iter().chain(&output).flat_map(|phase| &phase.evaluations);
    let outcomes = evaluations.cloned().map(Outcome::from).collect();
    call.backend.audit.record(&guard.subject, call.id, outcomes);
    Ok(Json(TestResult { input: input.into(), output: output.map(PhaseResult::from) }))
}

impl From<Rehearsed> for PhaseResult {
    fn from(phase: Rehearsed) -> Self {
        let worst_verdict = phase.worst_verdict();
        let deny_reason = phase.denial.map(|denial| denial.describe(None));
        let evaluations = phase.evaluations.into_iter().map(|evaluation| RuleResult {
            guardrail_id: evaluation.guardrail,
            verdict: evaluation.verdict,
            matched: evaluation.verdict != Verdict::Pass,
            matched_pattern: evaluation.matched_pattern,
            redacted_count: evaluation.redacted_count,
            deny_reason: deny_reason.clone().filter(|_| evaluation.verdict == Verdict::Deny),
        });
        Self {
            evaluations: evaluations.collect(),
            output: phase.text,
            worst_verdict,
            deny_reason,
            repair_attempted: phase.repair_attempted,
        }
    }
}
