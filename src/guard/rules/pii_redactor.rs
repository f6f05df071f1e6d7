//! `pii_redactor`: personal data, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::pii::{Kind, Kinds, Pii};
use crate::field;
use crate::guard::aliases::Conceal;
use crate::guard::spans::{SignedReasoning, Spans};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "pii_redactor",
    name: "Personal data",
    summary: "Finds email addresses, phone numbers, cards, bank accounts and the like.",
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
    let is_usual =
        |word: &&str| field::read(&(*word).into()).is_ok_and(|kind| Kinds::DEFAULT.has(kind));
    vec![
        Setting::new("kinds", "Kinds to find", Shape::some_of::<Kind>())
            .default(Vec::from_iter(field::variants::<Kind>().iter().copied().filter(is_usual))),
        Conceal::setting(),
        SignedReasoning::setting(),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let config: Config = spec.config()?;
    let kinds = config.kinds.map(|kinds| super::not_empty("kinds", kinds)).transpose()?;
    let pii = Pii::new(kinds.map_or(Kinds::DEFAULT, Kinds::from_iter));
    Conceal::if_asked(config.restore, Spans::new(spec, pii, config.signed_reasoning), spec)
}
