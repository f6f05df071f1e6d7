//! One turn: select, run, decide, apply the mode.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::detection::{Detection, DetectorResult};
use super::explanation::{Debugged, Explained};
use super::plan::Plan;
use super::request::GuardRequest;
use super::sessions::{Findings, Opening, SessionDelta, Turn};
use super::signals::{self, Signal};
use super::{Asked, Shield, milliseconds};
use crate::cedar::{self, Asker, Context, Detector, Inquiry, Mode, Policy, Severity, Tier};
use crate::field::{Timestamp, listed};
use crate::metrics::METRICS;

#[derive(Serialize, ToSchema)]
pub(super) struct GuardResponse<'a> {
    /// What to enforce.
    decision: Decision,
    /// As in the `X-Request-Id` header.
    request_id: &'a str,
    timestamp: Timestamp,
    latency_ms: u64,
    /// Critical first, then by score. They are the same in every mode.
    signals: Vec<Signal>,
    /// The forbids that match, most severe first; with none, the permits that do.
    determining_policies: Vec<DeterminingPolicy<'a>>,
    #[serde(flatten)]
    #[schema(inline)]
    ruling: Ruling,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    session_delta: Option<SessionDelta>,
    #[serde(flatten)]
    #[schema(inline)]
    explained: Explained<'a>,
    #[serde(flatten)]
    #[schema(inline)]
    debugged: Debugged,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    optimization: Option<Plan<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = HashMap<String, Value>, required = false)]
    metadata: Option<&'a Map<String, Value>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Decision {
    Allow,
    Deny,
}

#[derive(Default, Serialize, ToSchema)]
struct Ruling {
    /// There when Cedar denied, and on a dry run.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    policy_reason: Option<String>,
    /// Cedar's decision, before any mode.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    actual_decision: Option<Decision>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    alerted: Option<bool>,
    /// There when Cedar denied.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    effective_mode: Option<Mode>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    mode_overridden: Option<bool>,
    /// Why any policies were skipped.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    eval_errors: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct DeterminingPolicy<'a> {
    rule_id: &'a str,
    policy_id: &'a str,
    policy_name: &'a str,
    effect: Effect,
    mode: Mode,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    category: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    severity: Option<Severity>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    tags: &'a [String],
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    annotations: &'a BTreeMap<String, String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = PolicyEffect)]
pub(super) enum Effect {
    Permit,
    Forbid,
}

/// What Cedar was asked, and what it said.
pub(super) struct Hearing<'a> {
    pub context: Context,
    pub inquiry: Inquiry,
    pub decision: cedar::Decision<'a>,
    pub skipped: Vec<Tier>,
    pub time: std::time::Duration,
}

impl Shield {
    /// `report` is told of each detector as it finishes.
    pub(super) async fn guard<'a>(
        &'a self,
        request: &'a GuardRequest,
        asked: &'a Asked,
        report: impl FnMut(&DetectorResult) + Send,
    ) -> GuardResponse<'a> {
        let (GuardRequest { about, wishes }, Asked { key, id, weight, .. }) = (request, asked);
        let (start, now, action) = (Instant::now(), Timestamp::now(), wishes.action);
        let mut detectors = about.selected();
        let narrow =
            || Plan::narrow(&mut detectors, self.cedar.active(), action, about.session().is_some());
        let plan = wishes.optimizes().then(narrow);
        let mut response = GuardResponse::allowing(id.as_str(), now, plan, about.metadata.as_ref());
        if wishes.is_dry_run() {
            response.ruling.policy_reason =
                Some("This was a dry run, so nothing was evaluated.".into());
            return response;
        }

        let opening = self.offload.run(*weight, || Opening::of(about)).await;
        let turn = self.sessions.begin(&key.id, opening, about).await;
        let decide = || self.decide(request, asked, &detectors, &turn, &mut response, report);
        let findings = self.offload.run(*weight, decide).await;
        response.session_delta = self.sessions.finish(&key.id, turn, action, findings).await;
        let decision = if response.decision == Decision::Deny { "deny" } else { "allow" };
        METRICS.shield_decisions.get_or_create(&[("decision", decision)]).inc();
        GuardResponse { latency_ms: milliseconds(start), ..response }
    }

    /// Runs the detectors and the policies, and puts what they say in `response`.
    fn decide<'a>(
        &'a self,
        GuardRequest { about, wishes }: &'a GuardRequest,
        Asked { key, id, .. }: &'a Asked,
        detectors: &[&'static Detector],
        turn: &Turn,
        response: &mut GuardResponse<'a>,
        mut report: impl FnMut(&DetectorResult) + Send,
    ) -> Findings {
        let (now, action) = (response.timestamp, wishes.action);
        let subject = about.subject(Some(action), turn.usage);
        let asker = Asker { owner: &key.user_id, key_id: &key.id, session: about.session() };
        let (mut detection, mut time) = (Detection::default(), Default::default());
        let mut tiers = detectors.chunk_by(|a, b| a.tier == b.tier).peekable();
        let hearing = loop {
            tiers.next().into_iter().flatten().for_each(|one| report(detection.run(one, &subject)));
            if tiers.peek().is_some() && !wishes.exits_early() {
                continue;
            }
            let mut context = subject.context(id.as_str(), now, detection.results.len());
            turn.describe(&mut context);
            context.0.extend_from_slice(&detection.context.0);
            let asked = Instant::now();
            let inquiry = Inquiry::new(asker, action, &context);
            let decision = self.cedar.active().decide(&inquiry);
            time += asked.elapsed();
            let later = tiers.clone().flatten().copied();
            let is_final =
                |one: &Policy| one.mode == Mode::Enforce && one.holds_despite(later.clone());
            if tiers.peek().is_none() || decision.forbids().any(is_final) {
                break Hearing {
                    context,
                    inquiry,
                    decision,
                    time,
                    skipped: tiers.map(|tier| tier[0].tier).collect(),
                };
            }
        };

        response.ruling =
            Ruling::new(&hearing.decision, &detection, wishes.mode.unwrap_or_default());
        if let Some(mode) = response.ruling.effective_mode {
            let reason = response.ruling.policy_reason.as_deref();
            tracing::info!(request_id = %id, key_id = key.id, ?mode, reason, "Shield's policies denied");
            response.decision =
                if mode == Mode::Enforce { Decision::Deny } else { Decision::Allow };
        }
        response.determining_policies =
            hearing.decision.determining.iter().map(|&one| one.into()).collect();
        response.signals = signals::raised_by(&detection.context);
        let findings = Findings::of(&detection.context, &response.signals);
        if wishes.explains() {
            response.explained = Explained::new(hearing, &detection);
        }
        if wishes.debugs() {
            response.debugged =
                Debugged::new(detection, asker, key, action, self.cedar.active().all().len());
        }
        findings
    }
}

impl<'a> GuardResponse<'a> {
    fn allowing(
        request_id: &'a str,
        timestamp: Timestamp,
        optimization: Option<Plan<'a>>,
        metadata: Option<&'a Map<String, Value>>,
    ) -> Self {
        let (signals, determining_policies, ruling, explained, debugged) = Default::default();
        Self {
            decision: Decision::Allow,
            request_id,
            timestamp,
            latency_ms: 0,
            signals,
            determining_policies,
            ruling,
            session_delta: None,
            explained,
            debugged,
            optimization,
            metadata,
        }
    }
}

impl Ruling {
    fn new(decision: &cedar::Decision, detection: &Detection, mode: Mode) -> Self {
        let (denial, mut reason) = match listed(detection.failures()) {
            none if none.is_empty() => {
                (decision.denial, decision.denial.map(|_| decision.reason()))
            }
            failed => (Some(Mode::Enforce), Some(format!("a detector failed: {failed}"))),
        };
        if let Some(reason) = &mut reason {
            reason[..1].make_ascii_uppercase();
            reason.push('.');
        }
        let effective_mode = denial.map(|denial| denial.min(mode));
        Self {
            policy_reason: reason,
            actual_decision: Some(denial.map_or(Decision::Allow, |_| Decision::Deny)),
            alerted: Some(effective_mode == Some(Mode::Alert)),
            effective_mode,
            mode_overridden: effective_mode.map(|mode| mode != Mode::Enforce),
            eval_errors: (!decision.errors.is_empty()).then(|| decision.errors.join("; ")),
        }
    }
}

impl<'a> From<&'a Policy> for DeterminingPolicy<'a> {
    fn from(policy: &'a Policy) -> Self {
        Self {
            rule_id: &policy.id,
            policy_id: &policy.id,
            policy_name: &policy.name,
            effect: Effect::of(policy),
            mode: policy.mode,
            category: policy.category.as_deref(),
            severity: policy.severity,
            tags: &policy.tags,
            annotations: &policy.annotations,
        }
    }
}

impl Effect {
    pub fn of(policy: &Policy) -> Self {
        if policy.forbids { Self::Forbid } else { Self::Permit }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cedar::{DETECTORS, Detector, Subject};

    #[test]
    fn a_detector_that_fails_makes_a_deny_in_the_requests_mode() {
        let mut detection = Detection::default();
        detection
            .run(&Detector { detect: |_| panic!("broken"), ..DETECTORS[1] }, &Subject::default());
        let allowed = cedar::Decision { determining: vec![], denial: None, errors: vec![] };

        let ruling = Ruling::new(&allowed, &detection, Mode::Alert);
        assert_eq!(ruling.policy_reason.as_deref(), Some("A detector failed: pii."));
        assert_eq!(
            (ruling.actual_decision, ruling.effective_mode),
            (Some(Decision::Deny), Some(Mode::Alert))
        );
    }
}
