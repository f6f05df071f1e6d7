//! Values with no format of their own, known by the name they are given.
//! Only the value is the finding.

use super::syntax::{self, Link};
use super::{Kind, Secret, extent, is_stand_in, shape};
use crate::detect::Reader;

const LONGEST_VALUE: usize = 512;
/// Else each name in `key=key=key=…` would have all the rest read as its value.
const MOST_SIGNS: usize = 4;

/// People choose these, so they are short and not very random.
const PASSWORDS: [&str; 6] = ["password", "passphrase", "passwd", "pass", "pwd", "identified"];
#[rustfmt::skip]
const KEYS: &[&str] = &[
    "secret", "token", "key", "bearer", "basic", "authorization", "auth", "credentials",
    "credential", "sessionid", "session", "sessid",
];

/// Before `key` or `token`, these name a value that opens nothing.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "public", "pub", "publishable", "cache", "primary", "foreign", "partition", "sort", "row",
    "object", "idempotency", "page", "next", "continuation", "sync", "cursor", "host", "mon", "by",
];

/// After a name, these say that the value is only about the secret.
#[rustfmt::skip]
const ABOUT: &[&str] = &[
    "id", "name", "path", "file", "url", "uri", "type", "hash", "digest", "fingerprint", "pattern",
    "regex", "label", "arn", "version",
];

/// After a name, these say that the value is a setting, unless it is random.
#[rustfmt::skip]
const SETTINGS: &[&str] = &[
    "algorithm", "algo", "alg", "cipher", "encryption", "encoding", "encoder", "hasher", "hashing",
    "format", "method", "mode", "scheme", "policy", "provider", "backend", "store", "class", "field",
    "column", "header", "prefix", "env", "var", "ref", "dir", "cmd", "command", "timeout", "ttl",
    "expiry", "lifetime", "template",
];

const CONNECTION_FIELDS: &[&str] =
    &["server=", "data source=", "host=", "accountname=", "endpoint="];

fn names() -> impl Iterator<Item = &'static str> {
    PASSWORDS.into_iter().chain(KEYS.iter().copied())
}

/// How each name starts, in the three ways that names are written.
pub(super) fn anchors() -> impl Iterator<Item = String> {
    names().map(anchor).flat_map(|word| {
        let upper = word.to_ascii_uppercase();
        [word.to_owned(), [&upper[..1], &word[1..]].concat(), upper]
    })
}

fn anchor(name: &str) -> &str {
    &name[..name.len().min(4)]
}

/// A name, and the start of the value that it is given.
pub(super) struct Assignment {
    name: &'static str,
    named_at: usize,
    /// Written as in a shell or an env file, where a value is never code.
    is_setting: bool,
    link: Link,
    pub value: usize,
}

impl Assignment {
    /// The one whose name starts at `at` or, if the value comes first, whose anchor does.
    pub fn at(text: &Reader, at: usize) -> Option<Self> {
        let Some((name, name_end)) = name_at(text, at) else { return Self::reversed(text, at) };
        let (end, is_loose) = past_suffix(text, name_end)?;
        // Outside a cookie, a session's id opens nothing.
        if name.starts_with("sess") && !(text.peek(end) == '=' && is_in_cookie(text.before(at))) {
            return None;
        }
        let (value, link) = syntax::value_of(text, name, at..end)?;
        let is_setting =
            text.peek(end) == '=' && !text.text[at..name_end].contains(char::is_lowercase);
        let link = if is_loose { Link::Loose } else { link };
        Some(Self { name, named_at: at, is_setting, link, value })
    }

    /// `value="…" key="ClientSecret"`.
    fn reversed(text: &Reader, at: usize) -> Option<Self> {
        let (value, word) = syntax::value_then_name(text, at)?;
        word.clone().find_map(|named_at| {
            let (name, _) = name_at(text, named_at).filter(|&(_, end)| end == word.end)?;
            Some(Self { name, named_at, is_setting: false, link: Link::Plain, value })
        })
    }

    /// The value, if it is a secret under this name.
    pub fn secret(&self, text: &Reader) -> Option<Secret> {
        let before = text.before(self.named_at);
        let line = before.rsplit(['\n', '"']).next().unwrap_or_default();
        let in_connection = line.contains(';') && {
            let line = line.to_ascii_lowercase();
            CONNECTION_FIELDS.iter().any(|field| line.contains(field))
        };
        let is_password = PASSWORDS.contains(&self.name);
        let (whole, is_literal) = self.read_value(text, is_password, in_connection, line)?;
        let value = &*extent::unreplaced(whole);
        if value.len() < 4 || value.contains("://") || is_stand_in(value) {
            return None;
        }

        let qualifier = last_word(before).to_ascii_lowercase();
        let is_secret = match self.name {
            "pass" if !names_password(before) => false,
            _ if self.link == Link::Loose => shape::is_random(value),
            _ if is_password && self.link == Link::Login => !shape::is_label(value),
            _ if is_password && (in_connection || value.len() < whole.len()) => true,
            _ if is_password => shape::is_password(value, is_literal),
            "key" | "token" if HARMLESS.contains(&&*qualifier) => false,
            // On its own, `key` is as often a map's.
            "key" if qualifier.is_empty() && shape::is_id(value) => false,
            _ => shape::is_random(value) && (is_literal || !self.is_code(text, whole)),
        };
        let kind = if in_connection { Kind::ConnectionString } else { Kind::GenericSecret };
        is_secret.then_some(Secret { start: self.value, end: self.value + whole.len(), kind })
    }

    /// Whether a value without quotes is a type or a member, in a statement that goes on.
    fn is_code(&self, text: &Reader, value: &str) -> bool {
        let end = self.value + value.len();
        let goes_on =
            || matches!(text.peek(end), ';' | ',' | ')' | '<') || text.take(end, " =").is_some();
        shape::is_in_camel_case(value)
            && text.previous(self.value).0 == ' '
            && (value.contains(['.', ':']) || goes_on())
    }

    /// The value, and whether it is sure to be a literal rather than code.
    fn read_value<'t>(
        &self,
        text: &Reader<'t>,
        is_password: bool,
        in_connection: bool,
        line: &str,
    ) -> Option<(&'t str, bool)> {
        let opening = text.previous(self.value).0;
        let is_quoted = matches!(opening, '"' | '\'' | '`' | '[');
        let in_query = line.rsplit(' ').next().is_some_and(|word| word.contains(['?', '&']));
        let stops = match opening {
            '"' => "\"\\",
            '\'' => "'\"\\",
            '`' => "`\"\\",
            '[' => "]",
            _ if is_password && in_connection => "\"'`\\<;",
            _ if is_password && !in_query => "\"'`\\<",
            _ => "\"'`\\,;&<>()[]{}",
        };
        let mut signs = 0;
        let end = extent::end(text, self.value, LONGEST_VALUE, |char, after| {
            signs += usize::from(matches!(char, '=' | ':' | '>'));
            let is_inside = || is_password && extent::is_inside(text, char, after);
            char.is_ascii_alphanumeric()
                || (char == ' ' && is_quoted && self.link == Link::Login)
                || (char.is_ascii_graphic()
                    && signs <= MOST_SIGNS
                    && (!stops.contains(char) || is_inside()))
        });
        let value = &text.text[self.value..end];
        if is_quoted || (in_connection && text.peek(end) == ';') {
            return Some((value, true));
        }
        if self.link == Link::Login {
            return Some((value.trim_end_matches(';'), true));
        }
        let has_brackets = || extent::unreplaced(value).contains(['(', '[']);
        let is_call = "([{".contains(text.peek(end)) || (!self.is_setting && has_brackets());
        (!is_call).then(|| (value.trim_end_matches(['.', ',', ';', ')', '}']), self.is_setting))
    }
}

/// The name that starts at `at`, and its end.
fn name_at(text: &Reader, at: usize) -> Option<(&'static str, usize)> {
    let initial = text.text.as_bytes().get(at)?.to_ascii_lowercase();
    let mut names = names().filter(|name| name.as_bytes()[0] == initial);
    let (name, end) = names.find_map(|name| Some((name, text.take(at, name)?)))?;
    // The anchors have no other spelling, and a stream must find what they do.
    let (first, rest) = text.text.as_bytes()[at..][..anchor(name).len()].split_first()?;
    let is_capitals = first.is_ascii_uppercase() && rest.iter().all(u8::is_ascii_uppercase);
    (is_capitals || rest.iter().all(u8::is_ascii_lowercase)).then_some((name, end))
}

fn is_in_cookie(before: &str) -> bool {
    let line = before.rsplit('\n').next().unwrap_or_default();
    ["ookie:", "ookie\":", "--cookie "].iter().any(|mark| line.contains(mark))
}

/// On its own, `pass` is as often a test's result.
fn names_password(before: &str) -> bool {
    before.ends_with(|char: char| char.is_ascii_uppercase() || "_\"'".contains(char))
        || ["require", "store", "key", "--", "-passin ", "-passout "]
            .iter()
            .any(|end| before.ends_with(end))
}

/// The end of a name that goes on, as `API_KEY_PROD` does, unless `KEY_FILE` is what it
/// is. Also whether it has become the name of a setting.
fn past_suffix(text: &Reader, end: usize) -> Option<(usize, bool)> {
    let Some(start) = text.take(end, "_") else { return Some((end, false)) };
    let (_, end) = text.run(start, 16, |char| char.is_ascii_alphanumeric());
    let is_in =
        |words: &[&str]| words.iter().any(|word| text.text[start..end].eq_ignore_ascii_case(word));
    (!is_in(ABOUT)).then(|| (end, is_in(SETTINGS)))
}

/// The last word of a name's beginning, as in `db_host_` or `nextPage`.
fn last_word(before: &str) -> &str {
    let words = before.strip_suffix(['_', '-', ' ']).unwrap_or(before);
    let lower = words.trim_end_matches(|char: char| char.is_ascii_lowercase());
    let rest = match lower.len() < words.len() {
        true => lower.strip_suffix(|char: char| char.is_ascii_uppercase()).unwrap_or(lower),
        false => words.trim_end_matches(|char: char| char.is_ascii_uppercase()),
    };
    &words[rest.len()..]
}
