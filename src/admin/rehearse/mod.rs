//! Texts through a policy, or through rules that are not saved, with no model.

mod segments;

use axum::Json;
use axum::extract::Path;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;
use utoipa::openapi::{RefOr, Schema};

use segments::Segment;

use super::{Call, Failure, call};
use crate::field::{self, Name};
use crate::guard::{GuardrailId, Rehearsal, Rehearsed, RuleSpec, Verdict};
use crate::registry::{ChangeError, Objection};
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
    /// Whose text `prompt` is: `user` if left out.
    #[serde(default, deserialize_with = "field::present")]
    #[schema(schema_with = roles)]
    role: Option<Role>,
    /// Makes `output` the arguments of a call to the tool of this name.
    tool: Option<Name>,
}

fn roles() -> RefOr<Schema> {
    field::one_of(field::variants::<Role>().iter().copied())
}

#[derive(Deserialize, ToSchema)]
struct Unsaved {
    #[schema(max_items = 32)]
    rules: Vec<RuleSpec>,
}

/// Only for the API's description: the parts are read apart, as their faults differ.
#[derive(ToSchema)]
#[schema(as = GuardrailDraftTestInput)]
#[expect(dead_code)]
struct Draft {
    #[serde(flatten)]
    #[schema(inline)]
    rules: Unsaved,
    #[serde(flatten)]
    texts: Texts,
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
    /// Only for unsaved rules: the text before and after them, in pieces.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    segments: Option<Vec<Segment>>,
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
    let texts = Texts::read(&call::object(&body)?)?;
    call.backend.audit.admit().await?;

    let (input, output) = texts.rehearse(Rehearsal::new(guard.rules, call.id)).await;
    let evaluations = [&input].into_iter().chain(&output).flat_map(|phase| &phase.evaluations);
    let outcomes = evaluations.cloned().map(Outcome::from).collect();
    call.backend.audit.record(&guard.subject, call.id, outcomes);
    Ok(Json(TestResult { input: input.into(), output: output.map(PhaseResult::from) }))
}

/// Try texts on rules that are not saved
///
/// No model is called. The rules are no policy's, so nothing is logged.
#[utoipa::path(post, path = "/api/v1/guardrail-policies/test", tag = "policies",
    operation_id = "testGuardrailRules", request_body = Draft,
    responses((status = 200, body = TestResult, description = "The result, even if it is a deny")))]
pub(super) async fn draft(call: Call, body: Bytes) -> Result<Json<TestResult>, Failure> {
    let body = call::object(&body)?;
    let Unsaved { mut rules } = call::fields(&body, Objection::InvalidPolicy)?;
    let rules = call.backend.registry.rules(&mut rules)?;
    let texts = Texts::read(&body)?;

    let (input, output) = texts.rehearse(Rehearsal::new(rules, call.id)).await;
    let marked = |(phase, given): (Rehearsed, String)| PhaseResult {
        segments: Some(tokio::task::block_in_place(|| segments::between(&given, &phase.text))),
        ..phase.into()
    };
    let output = output.zip(texts.output).map(marked);
    Ok(Json(TestResult { input: marked((input, texts.prompt)), output }))
}

impl Texts {
    fn read(body: &Value) -> Result<Self, ChangeError> {
        let texts: Self = call::fields(body, Objection::Invalid)?;
        let limits =
            [("prompt", Some(&texts.prompt), 8192), ("output", texts.output.as_ref(), 32_000)];
        for (name, text, most) in limits {
            if text.is_some_and(|text| text.chars().count() > most) {
                return Err(
                    Objection::Invalid.at(name, format!("expected at most {most} characters"))
                );
            }
        }
        Ok(texts)
    }

    async fn rehearse(&self, mut rehearsal: Rehearsal) -> (Rehearsed, Option<Rehearsed>) {
        let input = rehearsal.prompt(&self.prompt, self.role.unwrap_or(Role::User)).await;
        let output = match (&self.output, &self.tool) {
            (Some(arguments), Some(Name(tool))) => Some(rehearsal.call(tool, arguments).await),
            (Some(text), None) => Some(rehearsal.reply(text).await),
            (None, _) => None,
        };
        (input, output)
    }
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
            segments: None,
        }
    }
}
