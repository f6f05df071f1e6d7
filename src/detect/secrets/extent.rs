//! Where a value ends, though it has quotes in it, or an earlier rule has replaced a part of it.
//!
//! To stop at either would leave the rest of the secret in sight.

use std::borrow::Cow;

use super::Kind;
use crate::detect::Reader;
use crate::text::{LONGEST_ALIAS, PLACEHOLDER_START, is_in_alias};

const LONGEST_TAG: usize = 10;

/// Passes about `most` bytes of replacements, and of characters that fit. `fits` is also given
/// the offset after each.
pub(super) fn end(
    text: &Reader,
    start: usize,
    most: usize,
    mut fits: impl FnMut(char, usize) -> bool,
) -> usize {
    let mut at = start;
    while at - start < most {
        at = match (replacement_end(text, at), text.next(at)) {
            (Some(end), _) => end,
            (None, (char, after)) if fits(char, after) => after,
            _ => break,
        };
    }
    at
}

/// Whether a sign that could end a password is one of its characters, by what comes `after` it.
pub(super) fn is_inside(text: &Reader, sign: char, after: usize) -> bool {
    if !matches!(sign, '"' | '\'' | '`' | '\\' | '<' | '>') {
        return false;
    }
    match (sign, text.next(after)) {
        // SQL doubles a quote to escape it.
        ('\'', ('\'', after)) => text.peek(after).is_ascii_alphanumeric(),
        ('\\', ('n' | 'r' | 't' | 'u', _)) => false,
        ('<', (next, _)) => {
            let (_, end) = text.run(after, LONGEST_TAG, |char| char.is_ascii_alphabetic());
            next.is_ascii_alphanumeric() && !matches!(text.peek(end), '>' | '/' | ' ')
        }
        (_, (next, _)) => next.is_ascii_alphanumeric(),
    }
}

/// What earlier rules have left of a value.
pub(super) fn unreplaced(value: &str) -> Cow<'_, str> {
    if !value.contains(['<', '[']) {
        return value.into();
    }
    let (text, mut at, mut left) = (Reader::new(value, true), 0, String::new());
    while let Some(char) = value[at..].chars().next() {
        at = replacement_end(&text, at).unwrap_or_else(|| {
            left.push(char);
            at + char.len_utf8()
        });
    }
    left.into()
}

/// The end of `<IP_ADDRESS_1>` or `[REDACTED:email]`, if one starts at `at`. A secret's own
/// does not count: it stands for a whole value, and what follows it is something else.
fn replacement_end(text: &Reader, at: usize) -> Option<usize> {
    let (name, end) = match text.take_exact(at, PLACEHOLDER_START) {
        Some(name) => {
            let is_in_kind = |char: char| char.is_ascii_alphanumeric() || matches!(char, '_' | '-');
            (name, text.take_exact(text.run(name, LONGEST_ALIAS, is_in_kind).1, "]")?)
        }
        None => {
            let name = text.take_exact(at, "<")?;
            let (_, end) = text.run(name, LONGEST_ALIAS, is_in_alias);
            (name, text.take_exact(end, ">").filter(|_| text.previous(end).0.is_ascii_digit())?)
        }
    };
    let is_named = |kind: &Kind| text.take(name, kind.name()).is_some();
    (![Kind::GenericSecret, Kind::ConnectionString].iter().any(is_named)).then_some(end)
}
