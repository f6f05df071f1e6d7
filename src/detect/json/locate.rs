//! Finds where the JSON starts in a text that has prose or a fence around it.
//!
//! Prose has brackets too. A citation or a placeholder must not be taken for
//! the value, or a refusal would be turned into JSON.

use super::extent::Extent;
use super::scalar::{closing_quote, starts_with_key};

const FENCE: &str = "```";

/// The text from the value's opening bracket on.
pub(super) fn value(text: &str) -> Option<&str> {
    let bare = text.trim_start();
    let mut extent = Extent::default();
    let nothing_else = extent.feed(bare) && extent.has_value();
    if is_container(bare) && (nothing_else || looks_like_data(bare)) {
        return Some(bare);
    }
    let mut fenced = text.match_indices(FENCE).map(|(at, _)| after_fence(&text[at..]));
    let mut loose = text.match_indices(['{', '[']).map(|(at, _)| &text[at..]);
    fenced.find(|rest| is_container(rest)).or_else(|| loose.find(|rest| looks_like_data(rest)))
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
        return inside.starts_with(['}', '"', '/']) || starts_with_key(inside);
    }
    let after_number = inside.trim_start_matches(|c: char| c.is_ascii_digit() || ".-".contains(c));
    let list_of_numbers = after_number.len() < inside.len() && after_number.starts_with(',');
    let list_of_literals = ["true", "false", "null"].iter().any(|word| inside.starts_with(word));
    let quoted = inside.chars().next().and_then(closing_quote).is_some();
    is_container(inside) || text.starts_with("[]") || quoted || list_of_numbers || list_of_literals
}
