//! `secrets`: keys, tokens and passwords, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::secrets::{Kind, Secrets};
use crate::field;
use crate::guard::aliases::Conceal;
use crate::guard::spans::{SignedReasoning, Spans};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "secrets",
    name: "Secrets",
    summary: "Finds API keys, tokens, private keys and passwords.",
    phases: &[Phase::Input, Phase::Output],
    verdicts: &[Verdict::Redact, Verdict::Flag, Verdict::Deny],
    is_external: false,
    settings,
    compile,
};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    kinds: Option<Vec<Kind>>,
    restore: bool,
    signed_reasoning: SignedReasoning,
}

fn settings(_: &Facilities) -> Vec<Setting> {
    vec![
        Setting::new("kinds", "Kinds to find", Shape::some_of::<Kind>())
            .default(field::variants::<Kind>()),
        Conceal::setting(),
        SignedReasoning::setting(),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let config: Config = spec.config()?;
    let kinds = config.kinds.map(|kinds| super::not_empty("kinds", kinds)).transpose()?;
    let scanner = Secrets::new(kinds).restorable(config.restore);
    let spans = Spans::new(spec, scanner, config.signed_reasoning);
    Conceal::if_asked(config.restore, spans, spec)
}
