//! IP addresses that could be somebody's.

use std::net::{Ipv4Addr, Ipv6Addr};

use super::label::Labels;
use super::version::is_version;
use crate::detect::Reader;

const SHORTEST_FULL_V6: usize = 15;
const LONGEST_V6: usize = 45;

/// Where every machine on AWS finds its own metadata.
const METADATA_V6: Ipv6Addr = Ipv6Addr::new(0xfd00, 0xec2, 0, 0, 0, 0, 0, 0x254);

pub(super) fn v4(text: &Reader, start: usize, labels: &Labels) -> Option<usize> {
    let (address, end) = dotted(text, start)?;
    (!is_nobodys(address) && !is_version(text, start..end, address, labels)).then_some(end)
}

fn dotted(text: &Reader, start: usize) -> Option<(Ipv4Addr, usize)> {
    let (mut octets, mut end) = ([0; 4], start);
    for (index, value) in octets.iter_mut().enumerate() {
        (*value, end) = octet(text, if index == 0 { end } else { text.take(end, ".")? })?;
    }
    let continues = match text.next(end) {
        ('.', after) => text.peek(after).is_ascii_digit(),
        (char, _) => char.is_ascii_alphanumeric(),
    };
    (!continues).then_some((octets.into(), end))
}

fn octet(text: &Reader, start: usize) -> Option<(u8, usize)> {
    let (mut value, mut end) = (0, start);
    for _ in 0..3 {
        let (char, after) = text.next(end);
        let Some(digit) = char.to_digit(10) else { break };
        (value, end) = (value * 10 + digit, after);
    }
    Some((u8::try_from(value).ok().filter(|_| end > start)?, end))
}

/// Whether an address means the same on every machine, or is a mask.
fn is_nobodys(address: Ipv4Addr) -> bool {
    let bits = address.to_bits();
    let is_mask = bits.leading_ones() + bits.trailing_zeros() == 32;
    // The link-local block itself, and the clouds' services in it.
    let is_metadata = matches!(address.octets(), [169, 254, 0, 0] | [169, 254, 169 | 170, _]);
    matches!(address.octets()[0], 0 | 127 | 255) || address.is_multicast() || is_mask || is_metadata
}

/// `::1` and `ff02::1` are nobody's. `x::1`, `12::2` and `f64::E` are not even addresses:
/// none that is in use starts so low, unless it carries an IPv4 address.
fn is_somebodys(address: Ipv6Addr, spelled: &str) -> bool {
    let groups = spelled.split(':').filter(|group| !group.is_empty()).count();
    match address.segments() {
        [0, 0, 0, 0, 0, 0, 0, _] => false,
        [0, 0, 0, 0, 0, 0xffff, ..] => address.to_ipv4_mapped().is_some_and(|v4| !is_nobodys(v4)),
        _ if spelled.contains('.') => true,
        [0xff00..=0xff1f | 0xff30..=0xff3f, ..] => false,
        [0xfc00 | 0xfd00 | 0xfe80, 0, 0, 0, 0, 0, 0, 0] => false,
        [0x2001..=0x2fff | 0xfc00..=0xfdff | 0xfe80, ..] | [0x64, 0xff9b, ..] => {
            address != METADATA_V6
        }
        [0x2000..=0xffff, ..] => groups > 2,
        // Not a fingerprint, with its pairs of digits.
        _ => groups > 5 && spelled.split(':').any(|group| group.len() > 2),
    }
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
    let end = start + address.len();
    let is_in_name = !address.contains(|char: char| char.is_ascii_digit())
        || matches!(text.peek(end), '_' | '0'..='9' | 'a'..='z' | 'A'..='Z');
    // `/etc/passwd` has `2001:2001::/home`.
    let has_path = || text.take(end, "/").is_some_and(|at| text.peek(at).is_ascii_alphabetic());
    let is_other = is_in_name || is_slice(text, start) || (address.ends_with(':') && has_path());
    (is_somebodys(address.parse().ok()?, address) && !is_other).then_some(end)
}

/// Python's `rows[1::2]`.
fn is_slice(text: &Reader, start: usize) -> bool {
    let ('[', bracket) = text.previous(start) else { return false };
    let (before, _) = text.previous(bracket);
    before.is_ascii_alphanumeric() || matches!(before, ']' | ')' | '_')
}
