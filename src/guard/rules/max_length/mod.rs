//! `max_length`: a cap on a conversation, on each input of a batch, or on each choice of a reply.

mod input;
mod output;

use std::num::NonZeroUsize;

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::BYTES_PER_TOKEN;
use crate::guard::check::Length;
use crate::guard::tally::Tally;
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "max_length",
    name: "Length limit",
    summary: "Caps a conversation, each input of a batch, or each choice of a reply.",
    phases: &[Phase::Input, Phase::Output],
    verdicts: &[Verdict::Truncate, Verdict::Flag, Verdict::Deny],
    is_external: false,
    settings,
    compile,
};

const DEFAULT_TOKENS: usize = 4096;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    max_tokens: Option<NonZeroUsize>,
    max_chars: Option<NonZeroUsize>,
}

fn settings(_: &Facilities) -> Vec<Setting> {
    vec![
        Setting::new("max_tokens", "Most tokens", Shape::up_to(None))
            .help("A token is taken as 4 bytes. With neither limit set, this is 4,096."),
        Setting::new("max_chars", "Most characters", Shape::up_to(None))
            .help("If both are set, both hold."),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let Config { max_tokens, max_chars } = spec.config()?;
    let unset = if max_chars.is_some() { usize::MAX } else { DEFAULT_TOKENS };
    let most = Length {
        bytes: max_tokens.map_or(unset, NonZeroUsize::get).saturating_mul(BYTES_PER_TOKEN),
        chars: max_chars.map_or(usize::MAX, NonZeroUsize::get),
    };
    let limit = Limit { most, verdict: spec.verdict };
    Ok(if spec.is_input() {
        Box::new(input::EachInput(limit))
    } else {
        Box::new(output::EachChoice(limit))
    })
}

#[derive(Clone, Copy)]
struct Limit {
    most: Length,
    verdict: Verdict,
}

impl Limit {
    fn allows(&self, length: Length) -> bool {
        length.is_within(self.most)
    }

    fn note_excess(&self, length: Length, tally: &mut Tally) {
        let chars = length.chars > self.most.chars || tally.has("max_chars");
        tally.set(self.verdict, if chars { "max_chars" } else { "max_tokens" });
    }
}

impl Length {
    fn plus(self, text: &str) -> Self {
        Self { bytes: self.bytes + text.len(), chars: self.chars + text.chars().count() }
    }

    fn less(self, other: Self) -> Self {
        Self {
            bytes: self.bytes.saturating_sub(other.bytes),
            chars: self.chars.saturating_sub(other.chars),
        }
    }

    fn is_within(self, most: Self) -> bool {
        self.bytes <= most.bytes && self.chars <= most.chars
    }
}

fn first_chars(text: &str, count: usize) -> &str {
    match text.get(..count) {
        _ if count >= text.len() => text,
        Some(head) if head.is_ascii() => head,
        _ => text.char_indices().nth(count).map_or(text, |(end, _)| &text[..end]),
    }
}
