//! What one rule did to one request.

use std::borrow::Cow;
use std::time::Duration;

use super::{Phase, Verdict};
use crate::store::Outcome;

/// The result of one rule. It never holds any of the text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Evaluation {
    pub guardrail: &'static str,
    pub phase: Phase,
    pub verdict: Verdict,
    pub matched_pattern: Option<String>,
    pub redacted_count: u64,
    pub latency: Duration,
}

impl From<Evaluation> for Outcome {
    fn from(evaluation: Evaluation) -> Self {
        Self {
            guardrail_id: evaluation.guardrail.into(),
            phase: evaluation.phase.name().into(),
            verdict: evaluation.verdict.name().into(),
            matched_pattern: evaluation.matched_pattern,
            redacted_count: evaluation.redacted_count,
            latency_ms: evaluation.latency.as_millis() as u64,
        }
    }
}

#[derive(Default)]
pub(super) struct Tally {
    pub verdict: Verdict,
    /// Sorted.
    patterns: Vec<String>,
    pub redacted: u64,
    /// What to tell the client of a deny, where the guardrail's name is not enough.
    pub reason: Option<Cow<'static, str>>,
    pub latency: Duration,
}

impl Tally {
    /// Notes a match, adding its pattern to those seen.
    pub fn add(&mut self, verdict: Verdict, pattern: &str) {
        self.verdict = self.verdict.max(verdict);
        if let Err(at) = self.patterns.binary_search_by(|seen| seen.as_str().cmp(pattern)) {
            self.patterns.insert(at, pattern.to_owned());
        }
    }

    /// Notes a match whose pattern takes the place of those seen.
    pub fn set(&mut self, verdict: Verdict, pattern: &str) {
        self.patterns.clear();
        self.add(verdict, pattern);
    }

    pub fn restart(&mut self) {
        *self = Self { latency: self.latency, ..Self::default() };
    }

    pub fn has(&self, pattern: &str) -> bool {
        self.patterns.iter().any(|seen| seen == pattern)
    }

    /// Starts counting afresh, for a copy of text that was counted already.
    /// [`Self::count_at_least`] takes the result back.
    pub fn restart_count(&mut self) -> u64 {
        std::mem::take(&mut self.redacted)
    }

    pub fn count_at_least(&mut self, count: u64) {
        self.redacted = self.redacted.max(count);
    }

    pub fn evaluation(&self, guardrail: &'static str, phase: Phase) -> Evaluation {
        Evaluation {
            guardrail,
            phase,
            verdict: self.verdict,
            matched_pattern: (!self.patterns.is_empty()).then(|| self.patterns.join(",")),
            redacted_count: self.redacted,
            latency: self.latency,
        }
    }
}
