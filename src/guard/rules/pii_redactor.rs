//! `pii_redactor`: personal data, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail};
use crate::detect::pii::{Kind, Kinds, Pii};
use crate::guard::spans::{SignedReasoning, Spans};
use crate::guard::{InvalidRule, Phase, RuleSpec, Verdict};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "pii_redactor",
    phases: &[Phase::Input, Phase::Output],
    verdicts: &[Verdict::Redact, Verdict::Flag, Verdict::Deny],
    compile,
};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    kinds: Option<Vec<Kind>>,
    signed_reasoning: SignedReasoning,
}

fn compile(spec: &RuleSpec) -> Compiled {
    let config: Config = spec.config()?;
    let kinds = match config.kinds {
        None => Kinds::DEFAULT,
        Some(kinds) if kinds.is_empty() => {
            return Err(InvalidRule::new("config.kinds", "name a kind, or leave the list out"));
        }
        Some(kinds) => kinds.into_iter().collect(),
    };
    Ok(Spans::rule(spec, Pii::new(kinds), config.signed_reasoning))
}
