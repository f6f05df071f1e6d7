//! `pii_redactor`: personal data, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::pii::{Kind, Kinds, Pii};
use crate::field::{self, Invalid};
use crate::guard::aliases::Conceal;
use crate::guard::spans::{Mask, SignedReasoning, Spans};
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
        Setting::new("restore", "Restore values in the reply", Shape::Boolean)
            .help("The model sees aliases such as <EMAIL_1>, and the client gets the values back.")
            .default(Config::default().restore)
            .only_on(Phase::Input)
            .only_for(Verdict::Redact),
        SignedReasoning::setting(),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let config: Config = spec.config()?;
    let kinds = config.kinds.map(|kinds| super::not_empty("kinds", kinds)).transpose()?;
    let pii = Pii::new(kinds.map_or(Kinds::DEFAULT, Kinds::from_iter));
    let spans = Spans::new(spec, pii, config.signed_reasoning);
    if !config.restore {
        return Ok(Box::new(spans));
    }
    if !spec.is_input() || spec.verdict != Verdict::Redact {
        let problem = "only an input rule with the verdict redact can restore";
        return Err(Invalid::new("config.restore", problem));
    }
    Ok(Box::new(Conceal(spans.masked(Mask::Alias))))
}
