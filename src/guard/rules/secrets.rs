//! `secrets`: keys, tokens and passwords, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail};
use crate::detect::secrets::{Kind, Secrets};
use crate::guard::spans::{SignedReasoning, Spans};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "secrets",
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

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let config: Config = spec.config()?;
    let kinds = config.kinds.map(|kinds| super::not_empty("kinds", kinds)).transpose()?;
    Ok(Box::new(Spans::new(spec, Secrets::new(kinds), config.signed_reasoning)))
}
