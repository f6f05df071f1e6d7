//! The guardrails, one a file. A new one needs only a line in [`CATALOGUE`].

mod json_repair;
mod max_length;
mod pii_redactor;
mod profanity;
mod prompt_injection;

use super::check::Check;
use super::{InvalidRule, Phase, RuleSpec, Verdict};

pub(super) const CATALOGUE: &[Guardrail] = &[
    pii_redactor::GUARDRAIL,
    prompt_injection::GUARDRAIL,
    json_repair::GUARDRAIL,
    max_length::GUARDRAIL,
    profanity::GUARDRAIL,
];

pub(super) struct Guardrail {
    pub id: &'static str,
    pub phases: &'static [Phase],
    pub verdicts: &'static [Verdict],
    /// Called only with one of those phases and verdicts.
    pub compile: fn(&RuleSpec) -> Compiled,
}

type Compiled = Result<Box<dyn Check>, InvalidRule>;
