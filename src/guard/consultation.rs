//! Questions for outside checkers, and their answers.
//!
//! Rules never wait. One that needs an answer notes its question and lets no
//! text by. Between runs the checker is asked, once for all of a rule's texts,
//! and the phase is run again with the answers at hand.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::time::Duration;

use super::{Phase, Verdict};
use crate::checker::{Action, Checker, Failure, Query, Text};
use crate::text::Role;
use crate::web::RequestId;

/// The `matched_pattern` of a rule whose checker gave no answer.
pub(super) const TIMED_OUT: &str = "checker_timeout";
pub(super) const FAILED: &str = "checker_failed";

#[derive(Default)]
pub(super) struct Consultation {
    /// In the order they were first put.
    open: Vec<Question>,
    answers: HashMap<Question, Option<Answer>>,
    bytes: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Question {
    rule: usize,
    role: Role,
    text: Arc<str>,
}

pub(super) type Answer = Result<Action, Failure>;

/// Whom a rule asks, and what it makes of the answer.
#[derive(Clone)]
pub(super) struct Consultant {
    pub checker: Arc<Checker>,
    pub timeout: Duration,
    pub verdict: Verdict,
    pub on_failure: Verdict,
}

impl Consultation {
    /// The answer if it has come. Otherwise the question is noted.
    pub fn answer(&mut self, rule: usize, role: Role, text: &str) -> Option<&Answer> {
        match self.answers.entry(Question { rule, role, text: text.into() }) {
            Entry::Occupied(entry) => entry.into_mut().as_ref(),
            Entry::Vacant(entry) => {
                self.bytes += text.len();
                self.open.push(entry.key().clone());
                entry.insert(None);
                None
            }
        }
    }

    /// The first rule that has a question open.
    pub fn next_rule(&self) -> Option<usize> {
        self.open.iter().map(|question| question.rule).min()
    }

    /// Asks the open questions of one rule, and shows each answer to `note`.
    pub async fn ask(
        &mut self,
        rule: usize,
        consultant: &Consultant,
        phase: Phase,
        id: RequestId,
        mut note: impl FnMut(&Answer),
    ) {
        let own = self.open.iter().filter(|question| question.rule == rule);
        let texts = own.map(|Question { role, text, .. }| Text { role: *role, text }).collect();
        let query = Query { phase: phase.name(), texts };
        let mut actions =
            consultant.checker.ask(&query, id, consultant.timeout).await.map(Vec::into_iter);
        for question in self.open.extract_if(.., |question| question.rule == rule) {
            let answer = match &mut actions {
                Ok(actions) => actions.next().ok_or(Failure::Malformed),
                Err(failure) => Err(*failure),
            };
            note(&answer);
            self.answers.insert(question, Some(answer));
        }
    }

    /// Drops the questions that were not asked, as their texts may now change.
    pub fn withdraw(&mut self) {
        for question in self.open.drain(..) {
            self.bytes -= question.text.len();
            self.answers.remove(&question);
        }
    }

    pub fn bytes_held(&self) -> usize {
        self.bytes
    }
}

impl Consultant {
    /// The verdict and the `matched_pattern`, unless the text passes.
    pub fn outcome(&self, answer: Result<&Action, Failure>) -> Option<(Verdict, &str)> {
        let (verdict, pattern) = match answer {
            Ok(Action::Pass) => return None,
            Ok(Action::Deny) => (Verdict::Deny, &*self.checker.name),
            Ok(Action::Rewrite { .. }) => (Verdict::Redact, &*self.checker.name),
            Err(Failure::Timeout) => (self.on_failure, TIMED_OUT),
            Err(_) => (self.on_failure, FAILED),
        };
        Some((verdict.min(self.verdict), pattern))
    }
}
