//! A request's evaluations, on their way to the audit log.

use std::sync::Arc;

use crate::guard::{Brief, Consulted, Phase, Review};
use crate::registry::Guard;
use crate::store::{AuditQueue, Outcome, Subject};
use crate::web::RequestId;

/// Recorded when dropped, so however the request ends: with a reply, a deny, a
/// failure or a client that leaves.
pub(super) struct Trail {
    subject: Arc<Subject>,
    audit: AuditQueue,
    pub id: RequestId,
    pub input: Review,
    output: Option<Review>,
}

impl Trail {
    pub fn new(guard: Guard, audit: AuditQueue, id: RequestId, brief: Brief) -> Self {
        let input = Review::new(guard.rules.clone(), Phase::Input, brief);
        Self { subject: guard.subject, audit, id, input, output: None }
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
}

impl Drop for Trail {
    fn drop(&mut self) {
        let evaluations =
            [&self.input].into_iter().chain(&self.output).flat_map(Review::evaluations);
        self.audit.record(&self.subject, self.id, evaluations.map(Outcome::from).collect());
    }
}
