//! The guardrails, one a file. A new one needs only a line in [`CATALOGUE`].

mod json_repair;
mod json_schema;
mod max_length;
mod pattern;
mod pii_redactor;
mod profanity;
mod prompt_injection;
mod secrets;
mod tool_policy;
mod webhook;

use super::check::Check;
use super::description::{Setting, Shape};
use super::{Facilities, Phase, RuleSpec, Verdict};
use crate::field::Invalid;

pub(super) const CATALOGUE: &[Guardrail] = &[
    pii_redactor::GUARDRAIL,
    prompt_injection::GUARDRAIL,
    json_repair::GUARDRAIL,
    max_length::GUARDRAIL,
    profanity::GUARDRAIL,
    secrets::GUARDRAIL,
    pattern::GUARDRAIL,
    json_schema::GUARDRAIL,
    webhook::GUARDRAIL,
    tool_policy::GUARDRAIL,
];

pub(super) struct Guardrail {
    pub id: &'static str,
    pub name: &'static str,
    pub summary: &'static str,
    pub phases: &'static [Phase],
    /// The usual one first.
    pub verdicts: &'static [Verdict],
    /// It sends texts to another service.
    pub is_external: bool,
    /// Every key that `compile` takes in a rule's `config`.
    pub settings: fn(&Facilities) -> Vec<Setting>,
    /// Called only with one of those phases and verdicts.
    pub compile: fn(&RuleSpec, &Facilities) -> Compiled,
}

type Compiled = Result<Box<dyn Check>, Invalid>;

/// A list in `config` that narrows a rule. An empty one would switch it off unseen.
fn not_empty<T>(key: &str, list: Vec<T>) -> Result<Vec<T>, Invalid> {
    if list.is_empty() {
        return Err(Invalid::new(format!("config.{key}"), "name one, or leave the list out"));
    }
    Ok(list)
}
