//! Finds where the JSON starts in a text that has prose or a fence around it.
//!
//! Prose has brackets too. A citation or a placeholder must not be taken for
//! the value, or a refusal would be turned into JSON.

use super::digest::Digest;
use super::extent::Extent;
use super::repair::repair;
use super::scalar::{closing_quote, starts_with_key};
use super::strict::Position;

const FENCE: &str = "```";

#[rustfmt::skip]
const REFUSALS: [&str; 9] = [
    "i can't", "i cannot", "i can not", "i won't", "i will not", "m unable", "m not able",
    "i must decline", "i have to decline",
];

/// What models put around their reasoning. A chat template may have written the first for them.
const REASONING: [(&str, &str); 7] = [
    ("<think>", "</think>"),
    ("<thinking>", "</thinking>"),
    ("<reasoning>", "</reasoning>"),
    ("<thought>", "</thought>"),
    ("[THINK]", "[/THINK]"),
    ("◁think▷", "◁/think▷"),
    ("<|channel|>analysis", "<|channel|>final<|message|>"),
];

/// A value that is given more often than this is taken for a model that has lost its way.
const MOST_COPIES: usize = 16;

/// What follows the model's reasoning, which may be full of drafts. `None` if that never ends.
pub(super) fn answer(text: &str) -> Option<&str> {
    let is_quoted = |at: usize| {
        let line = text.as_bytes()[..at].iter().rev().take(256).take_while(|&&byte| byte != b'\n');
        line.filter(|&&byte| byte == b'"').count() % 2 == 1
    };
    let opens = |text: &str, opening| text.trim_start().starts_with(opening);
    let ends = REASONING.iter().filter_map(|&(opening, closing)| {
        let mut places = text.match_indices(closing).map(|(at, _)| at);
        Some(places.find(|&at| opens(text, opening) || !is_quoted(at))? + closing.len())
    });
    let answer = ends.max().map_or(text, |end| text[end..].trim_start());
    (!REASONING.iter().any(|&(opening, _)| opens(answer, opening))).then_some(answer)
}

/// Whether the text `after` a value shows that it may not be the answer, or not all of it.
/// Copies of it do not.
pub(super) fn has_rival(after: &str, value: Digest) -> bool {
    let mut after = after.to_owned();
    for _ in 0..MOST_COPIES {
        let next = after.trim_start();
        let was_closed_early =
            next.strip_prefix(',').is_some_and(|rest| starts_with_key(rest.trim_start()));
        if was_closed_early || answer(&after).is_none_or(|rest| rest.len() < after.len()) {
            return true;
        }
        let next = next.trim_start_matches([',', ';', ' ', '\n']);
        let is_like_it = |rest: &&str| rest.bytes().next() == value.opening;
        let other = Some(next)
            .filter(|next| next.starts_with('{'))
            .or_else(|| loose_values(next).find(is_like_it));
        let Some(other) = other else { return false };
        match repair(other, Vec::new(), Position::Start) {
            Some((json, rest)) if Digest::default().with(&json) == value => after = rest,
            _ => return true,
        }
    }
    true
}

/// The text from the value's opening bracket on.
pub(super) fn value(text: &str) -> Option<&str> {
    let bare = text.trim_start();
    let mut extent = Extent::default();
    let nothing_else = extent.feed(bare) && extent.has_value();
    if (is_container(bare) && (nothing_else || looks_like_data(bare))) || is_tuple(bare) {
        return Some(bare);
    }
    let mut fenced = bare.match_indices(FENCE).map(|(at, _)| after_fence(&bare[at..]));
    let value = fenced.find(|rest| is_container(rest)).or_else(|| loose_values(bare).next())?;
    (!refuses(&bare[..bare.len() - value.len()])).then_some(value)
}

/// The text from each bracket on that seems to open data.
fn loose_values(text: &str) -> impl Iterator<Item = &str> {
    let brackets = text.match_indices(['{', '[']).map(|(at, _)| text.split_at(at));
    brackets
        .filter(|(before, rest)| looks_like_data(rest) && !is_aside(before, rest))
        .map(|(_, rest)| rest)
}

/// Whatever follows a refusal is an example, unless the model relents.
fn refuses(prose: &str) -> bool {
    let prose = prose.to_lowercase().replace('’', "'");
    let last = REFUSALS.iter().filter_map(|phrase| prose.rfind(phrase)).max();
    let is_introduced = prose.trim_end().ends_with(':') || prose.contains(FENCE);
    let relents = |rest: &str| {
        is_introduced && ["here is", "here's", "but "].iter().any(|w| rest.contains(w))
    };
    last.is_some_and(|at| !relents(&prose[at..]))
}

/// An interval, a citation or a pair of empty brackets, within a sentence.
fn is_aside(before: &str, rest: &str) -> bool {
    let is_introduced = before.trim_end_matches([' ', '`']).ends_with([':', '\n']);
    let head = &rest[1..rest.floor_char_boundary(64)];
    let after =
        head.trim_start_matches(|char: char| char.is_ascii_digit() || " ,.-".contains(char));
    let goes_on = after.strip_prefix([']', '}', ')']).is_some_and(|after| {
        after.trim_start_matches([' ', ',']).starts_with(char::is_alphabetic)
            || after.len() + 1 == head.len()
    });
    goes_on && !is_introduced
}

/// Python's `("a", "b")`, and nothing else.
fn is_tuple(text: &str) -> bool {
    let inside = text.trim_end().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inside.is_some_and(|inside| {
        inside.contains(',') && opens_list(inside.trim_start_matches(['(', ' ']))
    })
}

/// What one code fence encloses, if that is all there is.
pub(super) fn fenced(text: &str) -> Option<&str> {
    let inside = text.trim().strip_prefix(FENCE)?.strip_suffix(FENCE)?;
    Some(inside.split_once('\n')?.1.trim())
}

fn after_fence(text: &str) -> &str {
    text[FENCE.len()..].trim_start_matches(|char: char| char.is_ascii_alphanumeric()).trim_start()
}

fn is_container(text: &str) -> bool {
    text.starts_with(['{', '['])
}

fn looks_like_data(text: &str) -> bool {
    let inside = text[1..].trim_start();
    if text.starts_with('{') {
        return inside.starts_with(['}', '"', '/', '\\']) || starts_with_key(inside);
    }
    text.starts_with("[]") || opens_list(inside)
}

fn opens_list(inside: &str) -> bool {
    let after_number = inside.trim_start_matches(|c: char| c.is_ascii_digit() || ".-".contains(c));
    let list_of_numbers = after_number.len() < inside.len() && after_number.starts_with(',');
    let list_of_literals = ["true", "false", "null"].iter().any(|word| inside.starts_with(word));
    let quoted = inside.chars().next().and_then(closing_quote).is_some();
    is_container(inside) || quoted || list_of_numbers || list_of_literals
}
