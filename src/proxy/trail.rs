//! A request's evaluations, on their way to the audit log, the metrics and its trace.

use std::sync::Arc;

use http::HeaderValue;

use super::Visit;
use crate::guard::{Brief, Consulted, Evaluation, Phase, Review};
use crate::metrics::METRICS;
use crate::registry::Guard;
use crate::store::{AuditQueue, Outcome, Subject};
use crate::traces::Span;
use crate::web::RequestId;

/// Recorded when dropped, so however the request ends: with a reply, a deny, a
/// failure or a client that leaves.
pub(super) struct Trail {
    subject: Arc<Subject>,
    audit: AuditQueue,
    pub id: RequestId,
    pub span: Span,
    pub input: Review,
    output: Option<Review>,
}

impl Trail {
    pub fn new(guard: Guard, audit: AuditQueue, visit: &Visit, brief: Brief) -> Self {
        let input = Review::new(guard.rules.clone(), Phase::Input, brief);
        Self {
            subject: guard.subject,
            audit,
            id: visit.id,
            span: visit.span.clone(),
            input,
            output: None,
        }
    }

    /// Begins the output phase, unless it has begun.
    pub fn output(&mut self) -> &mut Review {
        self.output.get_or_insert_with(|| self.input.of_reply())
    }

    /// Asks checkers about the reply, if its rules have begun.
    pub async fn consult_on_output(&mut self) -> Consulted {
        match &mut self.output {
            Some(review) => review.consult(self.id).await,
            None => Consulted::Settled,
        }
    }

    /// Leaves the output phase out of the log, as there was no reply to judge.
    pub fn forget_output(&mut self) {
        self.output = None;
    }

    /// Each rule so far that did not pass, as in `input.max_length=truncate`.
    pub fn verdicts(&self) -> Option<HeaderValue> {
        let mut list = String::new();
        for (phase, guardrail, verdict) in self.reviews().flat_map(Review::interventions) {
            let comma = if list.is_empty() { "" } else { ", " };
            list.extend([comma, phase.name(), ".", guardrail, "=", verdict.name()]);
        }
        (!list.is_empty()).then(|| list.try_into().ok())?
    }

    fn reviews(&self) -> impl Iterator<Item = &Review> {
        [&self.input].into_iter().chain(&self.output)
    }

    fn observe(&self, evaluation: &Evaluation) {
        let (guardrail, phase) =
            (("guardrail", evaluation.guardrail), ("phase", evaluation.phase.name()));
        let (verdict, seconds) =
            (("verdict", evaluation.verdict.name()), evaluation.latency.as_secs_f64());
        METRICS.verdicts.get_or_create(&[guardrail, phase, verdict]).inc();
        METRICS.guard_duration.get_or_create(&[guardrail, phase]).observe(seconds);
        self.span.event("evaluation", || {
            let [guardrail, phase, verdict] =
                [guardrail, phase, verdict].map(|(name, word)| (name, word.into()));
            [guardrail, phase, verdict, ("seconds", seconds.into())]
        });
    }
}

impl Drop for Trail {
    fn drop(&mut self) {
        let evaluations = self.reviews().flat_map(Review::evaluations);
        let outcomes = evaluations.inspect(|one| self.observe(one)).map(Outcome::from);
        self.audit.record(&self.subject, self.id, outcomes.collect());
    }
}
