//! `pattern`: a policy's own words and regular expressions, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail};
use crate::detect::pattern::{Definition, Pattern};
use crate::field::Invalid;
use crate::guard::spans::{Mask, SignedReasoning, Spans};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};
use crate::text::{NAME_RULE, is_name};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "pattern",
    phases: &[Phase::Input, Phase::Output],
    verdicts: &[Verdict::Redact, Verdict::Flag, Verdict::Deny],
    compile,
};

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    words: Vec<String>,
    regexes: Vec<String>,
    case_sensitive: bool,
    longest_match: usize,
    label: String,
    signed_reasoning: SignedReasoning,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            words: Vec::new(),
            regexes: Vec::new(),
            case_sensitive: false,
            longest_match: 256,
            label: GUARDRAIL.id.to_owned(),
            signed_reasoning: SignedReasoning::default(),
        }
    }
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let Config { words, regexes, case_sensitive, longest_match, label, signed_reasoning } =
        spec.config()?;
    if !is_name(&label) {
        return Err(Invalid::new("config.label", NAME_RULE));
    }
    let pattern = Pattern::new(&Definition { words, regexes, case_sensitive, longest_match })
        .map_err(|fault| Invalid::new(format!("config.{}", fault.field), fault.problem))?;
    Ok(Box::new(Spans::new(spec, pattern, signed_reasoning).masked(Mask::Label(label.into()))))
}
