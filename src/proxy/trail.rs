//! A request's evaluations, on their way to the audit log.

use std::borrow::Cow;

use crate::guard::{Evaluation, Review};
use crate::registry::Guard;
use crate::store::{self, AuditQueue, AuditRecord, Outcome};
use crate::web::RequestId;

/// Recorded when dropped, so however the request ends: with a reply, a deny, a
/// failure or a client that leaves.
pub(super) struct Trail {
    guard: Guard,
    audit: AuditQueue,
    pub id: RequestId,
    input: Option<Review>,
    output: Option<Review>,
}

impl Trail {
    pub fn new(guard: Guard, audit: AuditQueue, id: RequestId) -> Self {
        Self { guard, audit, id, input: None, output: None }
    }

    /// Begins the input phase, unless it has begun.
    pub fn input(&mut self) -> &mut Review {
        self.input.get_or_insert_with(|| Review::input(self.guard.rules.clone()))
    }

    /// Begins the output phase, unless it has begun.
    pub fn output(&mut self, json_expected: bool) -> &mut Review {
        self.output.get_or_insert_with(|| Review::output(self.guard.rules.clone(), json_expected))
    }

    /// Leaves the output phase out of the log, as there was no reply to judge.
    pub fn forget_output(&mut self) {
        self.output = None;
    }
}

impl Drop for Trail {
    fn drop(&mut self) {
        let evaluations = self.input.iter().chain(&self.output).flat_map(Review::evaluations);
        let outcomes: Vec<Outcome> = evaluations.map(outcome).collect();
        if !outcomes.is_empty() {
            self.audit.record(AuditRecord {
                created_at: store::now(),
                request_id: self.id.as_str().to_owned(),
                subject: self.guard.subject.clone(),
                outcomes,
            });
        }
    }
}

fn outcome(evaluation: Evaluation) -> Outcome {
    Outcome {
        guardrail_id: Cow::Borrowed(evaluation.guardrail),
        phase: Cow::Borrowed(evaluation.phase.name()),
        verdict: Cow::Borrowed(evaluation.verdict.name()),
        matched_pattern: evaluation.matched_pattern,
        redacted_count: evaluation.redacted_count,
        latency_ms: evaluation.latency.as_millis() as u64,
    }
}
