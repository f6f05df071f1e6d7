//! URLs that carry a password.

use super::{Kind, Secret, extent, is_stand_in};
use crate::detect::Reader;

pub(super) const ANCHOR: &str = "://";
pub(super) const LONGEST_SCHEME: usize = 24;
const LONGEST_PART: usize = 512;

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
    let is_in_user = |char, _| is_in_url(char) && !":/?".contains(char);
    let colon = extent::end(text, user, LONGEST_PART, is_in_user);
    let password = text.take_exact(colon, ":")?;
    let mut has_host = false;
    let end = extent::end(text, password, 2 * LONGEST_PART, |char, after| {
        has_host |= char == '@';
        is_in_url(char) || (!has_host && extent::is_inside(text, char, after))
    });

    // People leave `@` and `/` in passwords unescaped, but `:8080/…` is a port and a path.
    let rest = without_closing_signs(&text.text[password..end]);
    let (secret, host) = rest.split_once('@')?;
    let is_port =
        secret.split_once(['/', '?']).is_some_and(|(port, _)| port.parse::<u16>().is_ok());
    let has_password = !host.is_empty() && !is_port && !is_stand_in(&extent::unreplaced(secret));
    has_password.then_some(Secret {
        start,
        end: password + rest.len(),
        kind: Kind::ConnectionString,
    })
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
