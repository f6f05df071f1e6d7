//! The input rule: all content but the system's, of a conversation or of one input of a batch.
//!
//! Truncation takes from the oldest message first. It removes no message and leaves no text
//! blank, since APIs refuse a blank text, and a tool's result without its call.

use super::{Limit, first_chars};
use crate::guard::Verdict;
use crate::guard::check::{Check, Length, Probe, Scene};
use crate::text::{Field, Origin, Passage, Role};

/// What is left of a text that had to go altogether.
const GAP: &str = "…";

pub(super) struct EachInput(pub Limit);

impl Check for EachInput {
    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        let Self(limit) = self;
        let counts =
            |p: &&mut Passage| p.origin.field == Field::Content && p.origin.role != Role::System;
        let mut counted = Vec::from_iter(passages.iter_mut().filter(counts));
        counted.sort_by_key(|passage| (passage.origin.lane.choice, message(passage)));

        for input in counted.chunk_by_mut(|a, b| a.origin.lane.choice == b.origin.lane.choice) {
            let total = length(input, usize::MAX);
            if limit.allows(total) {
                continue;
            }
            limit.note_excess(total, scene.tally);
            match limit.verdict {
                Verdict::Deny => {
                    return Err(input.iter().max_by_key(|p| p.text.len()).map_or(0, |p| p.place));
                }
                Verdict::Truncate => truncate(input, limit.most),
                _ => {}
            }
        }
        Ok(())
    }

    fn probe(&self) -> Option<Probe> {
        Some(Probe::LongerThan(self.0.most))
    }
}

/// A completion's suffix and a stored prompt's variables are in no message, and go with the first.
fn message(passage: &Passage) -> u32 {
    Some(passage.origin.lane.item).filter(|&item| item != Origin::APART).unwrap_or(0)
}

fn truncate(conversation: &mut [&mut Passage], most: Length) {
    let mut messages = Vec::from_iter(conversation.chunk_by_mut(|a, b| message(a) == message(b)));

    // Room for the older messages' gaps is set aside, but never more than half of the limit:
    // past that, the newest message would be spent on them.
    let mut gaps = messages.iter().fold(Length::default(), |sum, texts| add(sum, texts, 0));
    let half = Length { bytes: most.bytes / 2, chars: most.chars / 2 };
    let mut room = most;
    while let Some(newest) = messages.pop() {
        gaps = gaps.less(length(newest, 0));
        let set_aside =
            Length { bytes: gaps.bytes.min(half.bytes), chars: gaps.chars.min(half.chars) };
        let own_room = room.less(set_aside);
        let whole = length(newest, usize::MAX);
        if whole.is_within(own_room) {
            room = room.less(whole);
            continue;
        }
        cut(newest, common_length(newest, own_room));
        messages.into_iter().for_each(|older| cut(older, 0));
        return;
    }
}

/// The most characters that each part of one message may keep. So a short question
/// survives beside a long document, whichever comes first.
fn common_length(parts: &[&mut Passage], room: Length) -> usize {
    let (mut fitting, mut too_long) = (0, room.bytes.min(room.chars) + 1);
    while too_long - fitting > 1 {
        let middle = fitting.midpoint(too_long);
        if length(parts, middle).is_within(room) {
            fitting = middle;
        } else {
            too_long = middle;
        }
    }
    fitting
}

fn cut(parts: &mut [&mut Passage], most_chars: usize) {
    for part in parts {
        let kept = kept(part, most_chars);
        if kept != part.text {
            part.replace(kept.to_owned());
        }
    }
}

fn kept<'a>(part: &'a Passage, most_chars: usize) -> &'a str {
    let head = first_chars(&part.text, most_chars);
    match head {
        _ if head.len() == part.text.len() => head,
        _ if head.trim().is_empty() => GAP,
        // Anthropic refuses a last assistant message that ends in whitespace.
        _ if part.origin.role == Role::Assistant => head.trim_end(),
        _ => head,
    }
}

/// Of what would be kept.
fn length(parts: &[&mut Passage], most_chars: usize) -> Length {
    add(Length::default(), parts, most_chars)
}

fn add(sum: Length, parts: &[&mut Passage], most_chars: usize) -> Length {
    parts.iter().fold(sum, |sum, part| sum.plus(kept(part, most_chars)))
}
