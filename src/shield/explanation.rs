//! The fields that `explain` and `debug` add to a decision.

use serde::Serialize;
use utoipa::ToSchema;

use super::decision::{Effect, Hearing};
use super::detection::{Detection, DetectorResult};
use super::listing::PRODUCT;
use crate::cedar::{Action, Asker, Context, DETECTORS, Detector, NAMESPACE, Policy, Tier, Value};
use crate::detect::whole;
use crate::field::listed;
use crate::registry::Key;

#[derive(Default, Serialize, ToSchema)]
pub(super) struct Explained<'a> {
    /// What Cedar saw.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    projected_context: Option<Context>,
    /// Cedar's share of the time.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    eval_latency_ms: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    explanation: Option<ExplainedDecision<'a>>,
    /// One for each detector behind a forbid.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    root_causes: Option<Vec<RootCause<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    tiers_evaluated: Option<Vec<Tier>>,
    /// Those that an early exit cut off.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    tiers_skipped: Option<Vec<Tier>>,
}

#[derive(Serialize, ToSchema)]
struct ExplainedDecision<'a> {
    /// `Allow` or `Deny`: Cedar's decision.
    effect: &'static str,
    explanations: Vec<PolicyExplanation<'a>>,
    unmatched_policies: Vec<&'a str>,
}

#[derive(Serialize, ToSchema)]
struct PolicyExplanation<'a> {
    policy_id: &'a str,
    effect: Effect,
    summary: String,
    condition_results: Vec<ConditionResult<'a>>,
    /// The Cedar text, if the conditions are more than plain comparisons.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    raw_condition: Option<&'a str>,
}

#[derive(Serialize, ToSchema)]
struct ConditionResult<'a> {
    field: &'a str,
    operator: &'a str,
    expected: &'a serde_json::Value,
    /// Null if the key is absent.
    #[schema(required)]
    actual: Option<Value>,
    matched: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    source: Option<EvidenceSource>,
}

#[derive(Serialize, ToSchema)]
struct EvidenceSource {
    detector: &'static str,
}

#[derive(Serialize, ToSchema)]
struct RootCause<'a> {
    detector: &'static str,
    summary: String,
    triggered_policies: Vec<&'a str>,
    /// The detector's keys that those policies read.
    triggering_context: Context,
}

#[derive(Default, Serialize, ToSchema)]
pub(super) struct Debugged {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    detectors: Option<Vec<DetectorResult>>,
    /// Those of the detectors, merged.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    context: Option<Context>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    debug_info: Option<DebugInfo>,
}

#[derive(Serialize, ToSchema)]
struct DebugInfo {
    product: &'static str,
    namespace: &'static str,
    action: Action,
    principal_type: String,
    principal_id: String,
    resource_type: String,
    resource_id: String,
    loaded_policy_count: usize,
    entities: Vec<EntityDebug>,
    tenant: TenantDebug,
}

#[derive(Clone, Serialize, ToSchema)]
struct EntityDebug {
    r#type: String,
    id: String,
    parents: Vec<String>,
}

#[derive(Serialize, ToSchema)]
struct TenantDebug {
    account_id: String,
    project_id: &'static str,
    application_id: String,
}

impl<'a> Explained<'a> {
    pub fn new(mut hearing: Hearing<'a>, detection: &Detection) -> Self {
        // A path or a name is the caller's text, and may hold what no answer repeats.
        for (key, value) in &mut hearing.context.0 {
            if let (Value::Text(std::borrow::Cow::Owned(text)), false) =
                (value, *key == "request_id")
            {
                *text = whole::redacted(text, 0..text.len());
            }
        }
        let policies = &hearing.decision.determining;
        let explanations =
            Vec::from_iter(policies.iter().map(|one| PolicyExplanation::new(one, &hearing)));
        let cause = |detector: &'static Detector| {
            let pairs = policies.iter().zip(&explanations);
            let behind = pairs.filter(|(policy, why)| why.is_due_to(policy, detector));
            RootCause::new(
                detector,
                behind.map(|(policy, _)| *policy).collect(),
                &detection.context,
            )
        };
        let root_causes = DETECTORS.iter().filter_map(cause).collect();
        let effect = if hearing.decision.denial.is_some() { "Deny" } else { "Allow" };
        Self {
            projected_context: Some(hearing.context),
            eval_latency_ms: Some(hearing.time.as_millis() as u64),
            explanation: Some(ExplainedDecision {
                effect,
                explanations,
                unmatched_policies: Vec::new(),
            }),
            root_causes: Some(root_causes),
            tiers_evaluated: Some(detection.tiers.clone()),
            tiers_skipped: Some(hearing.skipped),
        }
    }
}

impl<'a> PolicyExplanation<'a> {
    fn new(policy: &'a Policy, hearing: &Hearing) -> Self {
        let conditions = &policy.conditions;
        let results = Vec::from_iter(conditions.comparisons.iter().map(|one| ConditionResult {
            field: &one.key,
            operator: &one.operator,
            expected: &one.expected,
            actual: hearing.context.get(&one.key).cloned(),
            matched: hearing.inquiry.satisfies(one),
            source: Detector::emitting(&one.key).map(|from| EvidenceSource { detector: from.name }),
        }));
        let matched = results.iter().filter(|result| result.matched);
        let matched =
            Vec::from_iter(matched.map(|r| format!("{} {} {}", r.field, r.operator, r.expected)));
        let because = match &conditions.text {
            Some(_) => ", as its conditions hold".to_owned(),
            None if matched.is_empty() => String::new(),
            None => format!(", as {}", matched.join(" and ")),
        };
        let verb = if policy.forbids { "forbids" } else { "permits" };
        Self {
            policy_id: &policy.id,
            effect: Effect::of(policy),
            summary: format!("{} {verb} this{because}.", policy.id),
            condition_results: results,
            raw_condition: conditions.text.as_deref(),
        }
    }

    /// Of plain comparisons, only those that matched are to blame.
    fn is_due_to(&self, policy: &Policy, detector: &Detector) -> bool {
        let mut matched = self.condition_results.iter().filter(|result| result.matched);
        match self.raw_condition {
            _ if !policy.forbids => false,
            Some(_) => policy.conditions.keys.iter().any(|key| detector.emits(key)),
            None => matched.any(|result| detector.emits(result.field)),
        }
    }
}

impl<'a> RootCause<'a> {
    fn new(detector: &Detector, policies: Vec<&'a Policy>, found: &Context) -> Option<Self> {
        let is_read = |key| policies.iter().any(|policy| policy.conditions.keys.contains(key));
        let read = found.0.iter().filter(|(key, _)| detector.emits(key) && is_read(*key));
        let triggering_context = Context(read.cloned().collect());
        let ids = Vec::from_iter(policies.iter().map(|policy| &*policy.id));
        (!triggering_context.0.is_empty()).then(|| Self {
            detector: detector.name,
            summary: format!("What {} found triggered {}.", detector.name, listed(ids.clone())),
            triggered_policies: ids,
            triggering_context,
        })
    }
}

impl Debugged {
    pub fn new(
        detection: Detection,
        asker: Asker,
        key: &Key,
        action: Action,
        policies: usize,
    ) -> Self {
        let entities =
            Vec::from_iter(asker.entities().into_iter().map(|(uid, parent)| EntityDebug {
                r#type: uid.type_name().to_string(),
                id: uid.id().unescaped().to_owned(),
                parents: parent.iter().map(ToString::to_string).collect(),
            }));
        let (principal, resource) = (entities[0].clone(), entities[entities.len() - 1].clone());
        let account_id = key.org_id.as_ref().unwrap_or(&key.user_id).clone();
        let debug_info = DebugInfo {
            product: PRODUCT,
            namespace: NAMESPACE,
            action,
            principal_type: principal.r#type,
            principal_id: principal.id,
            resource_type: resource.r#type,
            resource_id: resource.id,
            loaded_policy_count: policies,
            entities,
            tenant: TenantDebug {
                account_id,
                project_id: "default",
                application_id: key.id.clone(),
            },
        };
        Self {
            detectors: Some(detection.results),
            context: Some(detection.context),
            debug_info: Some(debug_info),
        }
    }
}
