//! Finds where the JSON starts in a text that has prose or a fence around it.
//!
//! Prose has brackets too. A citation or a placeholder must not be taken for
//! the value, or a refusal would be turned into JSON.

use super::extent::Extent;
use super::scalar::{closing_quote, starts_with_key};

const FENCE: &str = "```";

#[rustfmt::skip]
const REFUSALS: [&str; 9] = [
    "i can't", "i cannot", "i can not", "i won't", "i will not", "m unable", "m not able",
    "i must decline", "i have to decline",
];

/// The text from the value's opening bracket on.
pub(super) fn value(text: &str) -> Option<&str> {
    let bare = text.trim_start();
    let bare = bare
        .strip_prefix("<think>")
        .and_then(|rest| rest.split_once("</think>"))
        .map_or(bare, |(_, rest)| rest.trim_start());
    let mut extent = Extent::default();
    let nothing_else = extent.feed(bare) && extent.has_value();
    if (is_container(bare) && (nothing_else || looks_like_data(bare))) || is_tuple(bare) {
        return Some(bare);
    }
    let mut fenced = bare.match_indices(FENCE).map(|(at, _)| after_fence(&bare[at..]));
    let mut loose = bare.match_indices(['{', '[']).map(|(at, _)| bare.split_at(at));
    let value = fenced.find(|rest| is_container(rest)).or_else(|| {
        let is_value =
            |(before, rest): &(&str, &str)| looks_like_data(rest) && !is_aside(before, rest);
        loose.find(is_value).map(|(_, rest)| rest)
    })?;
    (!refuses(&bare[..bare.len() - value.len()])).then_some(value)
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
