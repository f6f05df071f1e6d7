//! IP addresses.

use std::net::Ipv6Addr;

use crate::detect::Reader;

const LONGEST_V6: usize = 45;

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
    let (_, end) = text.run(start, LONGEST_V6 + 1, fits);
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
