//! URLs that carry a password.

use super::{Kind, Secret, is_stand_in};
use crate::detect::Reader;

pub(super) const ANCHOR: &str = "://";
pub(super) const LONGEST_SCHEME: usize = 24;
const LONGEST_PART: usize = 512;

const PLACEHOLDER: &str = "[REDACTED:";
const LONGEST_NAME: usize = 48;

/// Where the scheme starts that `anchor` may be in or after, but not below `floor`.
pub(super) fn scheme_before(text: &Reader, floor: usize, anchor: usize) -> usize {
    if text.peek(text.run(anchor, LONGEST_SCHEME, is_in_scheme).1) != ':' {
        return anchor;
    }
    let start = text.run_back(anchor, floor, LONGEST_SCHEME, is_in_scheme);
    if is_in_scheme(text.previous(start).0) { anchor } else { start }
}

pub(super) fn at(text: &Reader, start: usize) -> Option<Secret> {
    if is_in_scheme(text.previous(start).0) {
        return None;
    }
    let (1.., scheme) = text.run(start, LONGEST_SCHEME, is_in_scheme) else { return None };
    let user = text.take_exact(scheme, ANCHOR)?;
    let colon = part_end(text, user, LONGEST_PART, |char| is_in_url(char) && !":/?".contains(char));
    let password = text.take_exact(colon, ":")?;
    let end = part_end(text, password, 2 * LONGEST_PART, is_in_url);

    // People leave `@` and `/` in passwords unescaped, but `:8080/…` is a port and a path.
    let rest = without_closing_signs(&text.text[password..end]);
    let (secret, host) = rest.split_once('@')?;
    let is_port =
        secret.split_once(['/', '?']).is_some_and(|(port, _)| port.parse::<u16>().is_ok());
    let has_password = !host.is_empty() && !is_port && !is_stand_in(secret);
    has_password.then_some(Secret {
        start,
        end: password + rest.len(),
        kind: Kind::ConnectionString,
    })
}

/// Passes about `most` characters that fit, and what an earlier rule put in place of a
/// user or a host. Else hiding an address would leave the password beside it in sight.
fn part_end(text: &Reader, start: usize, most: usize, fits: fn(char) -> bool) -> usize {
    let mut at = start;
    while at - start < most {
        at = match (replacement_end(text, at), text.next(at)) {
            (Some(end), _) => end,
            (None, (char, after)) if fits(char) => after,
            _ => break,
        };
    }
    at
}

/// The end of `<IP_ADDRESS_1>` or `[REDACTED:email]`, if one starts at `at`.
fn replacement_end(text: &Reader, at: usize) -> Option<usize> {
    if let Some(kind) = text.take_exact(at, PLACEHOLDER) {
        let is_in_kind = |char: char| char.is_ascii_alphanumeric() || matches!(char, '_' | '-');
        return text.take_exact(text.run(kind, LONGEST_NAME, is_in_kind).1, "]");
    }
    let is_in_name = |char| matches!(char, 'A'..='Z' | '0'..='9' | '_');
    let (_, end) = text.run(text.take_exact(at, "<")?, LONGEST_NAME, is_in_name);
    text.take_exact(end, ">").filter(|_| text.previous(end).0.is_ascii_digit())
}

/// Without the punctuation of the sentence or the list that the URL stands in.
fn without_closing_signs(rest: &str) -> &str {
    let trimmed = rest.trim_end_matches(['.', ',', ';', ')', ']', '}']);
    // A placeholder for the host, or an IPv6 address, has a bracket of its own.
    let is_open = trimmed.rfind('[') > trimmed.rfind(']') && rest[trimmed.len()..].starts_with(']');
    &rest[..trimmed.len() + usize::from(is_open)]
}

fn is_in_scheme(char: char) -> bool {
    char.is_ascii_alphanumeric() || char == '+'
}

fn is_in_url(char: char) -> bool {
    char.is_ascii_graphic() && !matches!(char, '"' | '\'' | '`' | '<' | '>' | '\\')
}
