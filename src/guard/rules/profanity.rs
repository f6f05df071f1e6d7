//! `profanity`: listed words, in any text.

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::profanity::{LONGEST_WORD, Profanity};
use crate::field::Invalid;
use crate::guard::spans::{SignedReasoning, Spans};
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "profanity",
    name: "Profanity",
    summary: "Finds strong English swear words and slurs.",
    phases: &[Phase::Input, Phase::Output],
    verdicts: &[Verdict::Flag, Verdict::Redact, Verdict::Deny],
    is_external: false,
    settings,
    compile,
};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    words: Vec<String>,
    allow: Vec<String>,
    signed_reasoning: SignedReasoning,
}

fn settings(_: &Facilities) -> Vec<Setting> {
    let usual = Config::default();
    vec![
        Setting::new("words", "More words to find", Shape::Strings).default(usual.words),
        Setting::new("allow", "Words to allow", Shape::Strings).default(usual.allow),
        SignedReasoning::setting(),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let config: Config = spec.config()?;
    let unfit = |word: &String| {
        word.chars().count() > LONGEST_WORD
            || !word.contains(|char: char| char.is_alphanumeric() || !char.is_ascii())
            || word.trim().is_empty()
            || word.contains(|char: char| char.is_control() || char == '"')
    };
    for (key, words) in [("words", &config.words), ("allow", &config.allow)] {
        if let Some(index) = words.iter().position(unfit) {
            let problem = format!(
                "expected a word or phrase of 1 to {LONGEST_WORD} characters, \
                 on one line and without double quotes"
            );
            return Err(Invalid::new(format!("config.{key}[{index}]"), problem));
        }
    }
    let list = Profanity::new(&config.words, &config.allow);
    Ok(Box::new(Spans::new(spec, list, config.signed_reasoning)))
}
