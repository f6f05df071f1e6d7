//! URLs that carry a password.

use super::{Kind, Secret, is_stand_in};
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
    let (_, colon) = text.run(user, LONGEST_PART, |char| is_in_url(char) && !":/?".contains(char));
    let password = text.take_exact(colon, ":")?;
    let (_, end) = text.run(password, 2 * LONGEST_PART, is_in_url);

    // People leave `@` and `/` in passwords unescaped, but `:8080/…` is a port and a path.
    let rest = text.text[password..end].trim_end_matches(['.', ',', ';', ')', ']', '}']);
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

fn is_in_scheme(char: char) -> bool {
    char.is_ascii_alphanumeric() || char == '+'
}

fn is_in_url(char: char) -> bool {
    char.is_ascii_graphic() && !matches!(char, '"' | '\'' | '`' | '<' | '>' | '\\')
}
