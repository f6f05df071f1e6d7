//! `max_length`: a cap on a request's conversation, or on each choice of a reply.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use serde::Deserialize;

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::BYTES_PER_TOKEN;
use crate::guard::check::{Check, Denied, Fed, Length, Probe, Scene, Stage};
use crate::guard::tally::Tally;
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};
use crate::text::{Field, Lane, Origin, Passage, Role};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "max_length",
    name: "Length limit",
    summary: "Caps the conversation, or each choice of a reply.",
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
    Ok(if spec.is_input() { Box::new(Conversation(limit)) } else { Box::new(Choice(limit)) })
}

#[derive(Clone, Copy)]
struct Limit {
    most: Length,
    verdict: Verdict,
}

impl Limit {
    fn allows(&self, length: Length) -> bool {
        length.bytes <= self.most.bytes && length.chars <= self.most.chars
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
}

fn first_chars(text: &str, count: usize) -> &str {
    match text.get(..count) {
        Some(head) if head.is_ascii() => head,
        _ => text.char_indices().nth(count).map_or(text, |(end, _)| &text[..end]),
    }
}

/// The input rule: all content but the system's, taken together.
struct Conversation(Limit);

impl Check for Conversation {
    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        let Self(limit) = self;
        let counts =
            |p: &Passage| p.origin.field == Field::Content && p.origin.role != Role::System;
        let counted = || passages.iter().filter(|passage| counts(passage));
        let total = counted().fold(Length::default(), |sum, passage| sum.plus(&passage.text));
        if limit.allows(total) {
            return Ok(());
        }
        limit.note_excess(total, scene.tally);
        match limit.verdict {
            Verdict::Deny => Err(counted().max_by_key(|p| p.text.len()).map_or(0, |p| p.place)),
            Verdict::Truncate => {
                let most = self.common_length(counted);
                for passage in passages.iter_mut().filter(|passage| counts(passage)) {
                    let kept = first_chars(&passage.text, most);
                    if kept.len() < passage.text.len() {
                        passage.replace(kept.to_owned());
                    }
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn probe(&self) -> Option<Probe> {
        Some(Probe::LongerThan(self.0.most))
    }
}

impl Conversation {
    /// The most characters each text may keep, for the total to fit.
    fn common_length<'a, I>(&self, texts: impl Fn() -> I) -> usize
    where
        I: Iterator<Item = &'a Passage<'a>>,
    {
        let Self(limit) = self;
        let fits = |most| {
            let add = |sum: Length, passage: &Passage| {
                Some(sum.plus(first_chars(&passage.text, most))).filter(|&sum| limit.allows(sum))
            };
            texts().try_fold(Length::default(), add).is_some()
        };
        let (mut fitting, mut too_long) = (0, limit.most.bytes.min(limit.most.chars) + 1);
        while too_long - fitting > 1 {
            let middle = fitting.midpoint(too_long);
            if fits(middle) {
                fitting = middle;
            } else {
                too_long = middle;
            }
        }
        fitting
    }
}

/// The output rule: a choice's content, over however many parts it has.
struct Choice(Limit);

impl Check for Choice {
    fn stage(&self, origin: Origin, scene: &mut Scene) -> Option<Box<dyn Stage>> {
        if origin.field != Field::Content {
            return None;
        }
        let (lane, facts) = (origin.lane, &mut *scene.facts);
        let so_far = *facts.choice_lengths.entry((scene.rule, lane.choice)).or_default();
        let seen = *facts.lane_starts.entry((scene.rule, lane)).or_insert(so_far);
        Some(Box::new(LengthStage { limit: self.0, lane, seen }))
    }
}

#[derive(Clone)]
struct LengthStage {
    limit: Limit,
    lane: Lane,
    /// The choice's content up to here, kept or not.
    seen: Length,
}

impl Stage for LengthStage {
    fn feed<'t>(&mut self, piece: &'t str, _: bool, scene: &mut Scene) -> Fed<'t> {
        let Self { limit, lane, seen: before } = *self;
        self.seen = before.plus(piece);
        let so_far = scene.facts.choice_lengths.entry((scene.rule, lane.choice)).or_default();
        *so_far = self.seen.max(*so_far);
        if piece.is_empty() || limit.allows(self.seen) {
            return Ok(Cow::Borrowed(piece));
        }
        limit.note_excess(self.seen, scene.tally);
        match limit.verdict {
            Verdict::Deny => Err(Denied),
            Verdict::Truncate => {
                scene.facts.truncated.insert(lane.choice);
                scene.facts.edited.insert(lane);
                let bytes =
                    piece.floor_char_boundary(limit.most.bytes.saturating_sub(before.bytes));
                let chars = limit.most.chars.saturating_sub(before.chars);
                Ok(Cow::Owned(first_chars(&piece[..bytes], chars).to_owned()))
            }
            _ => Ok(Cow::Borrowed(piece)),
        }
    }

    fn fork(&self) -> Box<dyn Stage> {
        Box::new(self.clone())
    }
}
