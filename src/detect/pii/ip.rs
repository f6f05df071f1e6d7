//! IP addresses.

use std::net::Ipv6Addr;

use super::label::{Label, Labels};
use crate::detect::Reader;

const SHORTEST_FULL_V6: usize = 15;
const LONGEST_V6: usize = 45;

/// `version 2.1.0.0`, `opencv==4.9.0.15` or `Chrome/120.0.0.0`.
pub(super) fn is_version(text: &Reader, start: usize, labels: &Labels) -> bool {
    let before = &text.text[..start];
    let is_small = text.peek(text.next(start).1) == '.';
    let is_pinned = is_small && ["==", ">=", "<=", "~="].iter().any(|sign| before.ends_with(sign));
    let product = before
        .strip_suffix('/')
        .map(|name| &name[text.run_back(name.len(), 0, 24, |char| char.is_ascii_alphabetic())..]);
    is_pinned
        || product.is_some_and(|name| {
            name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
        })
        || labels.ends_with(Label::Version)
}

pub(super) fn v4(text: &Reader, start: usize) -> Option<usize> {
    let mut end = octet(text, start)?;
    for _ in 0..3 {
        end = octet(text, text.take(end, ".")?)?;
    }
    let continues = match text.next(end) {
        ('.', after) => text.peek(after).is_ascii_digit(),
        (char, _) => char.is_ascii_alphanumeric(),
    };
    (!continues).then_some(end)
}

fn octet(text: &Reader, start: usize) -> Option<usize> {
    let (mut value, mut end) = (0, start);
    for _ in 0..3 {
        let (char, after) = text.next(end);
        let Some(digit) = char.to_digit(10) else { break };
        (value, end) = (value * 10 + digit, after);
    }
    (end > start && value <= 255).then_some(end)
}

pub(super) fn v6(text: &Reader, start: usize) -> Option<usize> {
    text.take(text.run(start, 4, |char| char.is_ascii_hexdigit()).1, ":")?;
    let fits = |char: char| char.is_ascii_hexdigit() || matches!(char, ':' | '.');
    let (length, end) = text.run(start, LONGEST_V6 + 1, fits);
    // A time of day, most often.
    if length < SHORTEST_FULL_V6
        && !text.text.as_bytes()[start..end].array_windows().any(|pair| pair == b"::")
    {
        return None;
    }
    if text.peek(end).is_ascii_alphanumeric() && !matches!(text.previous(end).0, '.' | ':') {
        return None;
    }
    let mut address = text.text[start..end].trim_end_matches('.');
    if !address.ends_with("::") {
        address = address.strip_suffix(':').unwrap_or(address);
    }
    address.parse::<Ipv6Addr>().ok()?;

    let end = start + address.len();
    let scope_operator = !address.contains(|char: char| char.is_ascii_digit())
        || text.peek(end).is_ascii_alphanumeric();
    let fingerprint = address.split(':').all(|group| group.len() == 2);
    (!scope_operator && !fingerprint && !is_slice(text, start)).then_some(end)
}

/// Python's `rows[1::2]`.
fn is_slice(text: &Reader, start: usize) -> bool {
    let ('[', bracket) = text.previous(start) else { return false };
    let (before, _) = text.previous(bracket);
    before.is_ascii_alphanumeric() || matches!(before, ']' | ')' | '_')
}
