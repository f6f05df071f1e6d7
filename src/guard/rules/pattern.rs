//! `pattern`: a policy's own words and regular expressions, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::pattern::{Definition, LONGEST_MATCH, Pattern};
use crate::field::Invalid;
use crate::guard::aliases::Conceal;
use crate::guard::spans::{SignedReasoning, Spans};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};
use crate::text::{NAME_RULE, is_name};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "pattern",
    name: "Custom pattern",
    summary: "Finds your own words and regular expressions.",
    phases: &[Phase::Input, Phase::Output],
    verdicts: &[Verdict::Redact, Verdict::Flag, Verdict::Deny],
    is_external: false,
    settings,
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
    restore: bool,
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
            restore: false,
            signed_reasoning: SignedReasoning::default(),
        }
    }
}

fn settings(_: &Facilities) -> Vec<Setting> {
    let usual = Config::default();
    vec![
        Setting::new("words", "Words and phrases", Shape::Strings)
            .help("They are matched whole.")
            .default(usual.words),
        Setting::new("regexes", "Regular expressions", Shape::Strings)
            .help("With no look-around and no back-references.")
            .default(usual.regexes),
        Setting::new("case_sensitive", "Match case", Shape::Boolean).default(usual.case_sensitive),
        Setting::new("longest_match", "Longest match", Shape::up_to(LONGEST_MATCH as u64))
            .help("In characters. A stream holds back no more than this.")
            .default(usual.longest_match),
        Setting::new("label", "Label", Shape::String)
            .help("What a match is called in the log, and in [REDACTED:label].")
            .default(usual.label),
        Conceal::setting(),
        SignedReasoning::setting(),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let Config { words, regexes, case_sensitive, longest_match, label, restore, signed_reasoning } =
        spec.config()?;
    if !is_name(&label) {
        return Err(Invalid::new("config.label", NAME_RULE));
    }
    let pattern = Pattern::new(&Definition { words, regexes, case_sensitive, longest_match })
        .map_err(|fault| Invalid::new(format!("config.{}", fault.field), fault.problem))?;
    Conceal::if_asked(restore, Spans::new(spec, pattern, signed_reasoning).labelled(&label), spec)
}
