//! Values with no format of their own, known by the name they are given and by
//! looking random. Only the value is the finding.

use super::{Kind, Secret, is_stand_in};
use crate::detect::Reader;

const LONGEST_VALUE: usize = 512;
/// How far before a name its qualifier, or its connection string, is looked for.
const CONTEXT: usize = 160;

pub(super) struct Name {
    word: &'static str,
    /// People choose the value, so it is short and not very random.
    is_password: bool,
}

impl Name {
    /// What the search looks for, in each of its [`spellings`].
    pub fn anchor(&self) -> &'static str {
        &self.word[..self.word.len().min(4)]
    }
}

pub(super) const NAMES: &[Name] = &[
    Name { word: "password", is_password: true },
    Name { word: "passphrase", is_password: true },
    Name { word: "passwd", is_password: true },
    Name { word: "pass", is_password: true },
    Name { word: "pwd", is_password: true },
    Name { word: "secret", is_password: false },
    Name { word: "token", is_password: false },
    Name { word: "key", is_password: false },
    Name { word: "bearer", is_password: false },
    Name { word: "basic", is_password: false },
];

/// Before `key` or `token`, these name a value that opens nothing.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "public", "pub", "publishable", "cache", "primary", "foreign", "partition", "sort", "row",
    "object", "idempotency", "page", "next", "continuation", "sync", "cursor", "host", "mon", "by",
];

const CONNECTION_FIELDS: &[&str] =
    &["server=", "data source=", "host=", "accountname=", "endpoint="];

/// A word in the three ways that names are written.
pub(super) fn spellings(word: &str) -> [String; 3] {
    let upper = word.to_ascii_uppercase();
    [word.to_owned(), [&upper[..1], &word[1..]].concat(), upper]
}

/// The name at `at`, and where the value that it is given starts.
pub(super) fn after_name(text: &Reader, at: usize) -> Option<(&'static Name, usize)> {
    let (name, end) = NAMES.iter().find_map(|name| Some((name, text.take(at, name.word)?)))?;
    // The anchors have no other spelling, and a stream must find what they do.
    let (first, rest) = text.text.as_bytes()[at..at + name.anchor().len()].split_first()?;
    let is_capitals = first.is_ascii_uppercase() && rest.iter().all(u8::is_ascii_uppercase);
    if !(is_capitals || (first.is_ascii() && rest.iter().all(u8::is_ascii_lowercase))) {
        return None;
    }
    let spaces = |at| text.run(at, 32, |char| matches!(char, ' ' | '\t')).1;
    let quote = |at| text.run(at, 2, |char| matches!(char, '"' | '\'' | '`' | ']' | '*')).1;
    let sign = spaces(quote(end));
    let value = match name.word {
        "bearer" | "basic" => Some(sign).filter(|_| text.peek(end) == ' '),
        _ => ["=>", ":=", "=", ":", "is:", "is "].iter().find_map(|mark| text.take(sign, mark)),
    };
    Some((name, quote(spaces(quote(value?)))))
}

/// The value at `start`, if it is a secret under the name at `named_at`.
pub(super) fn value(text: &Reader, name: &Name, named_at: usize, start: usize) -> Option<Secret> {
    let is_quoted = matches!(text.previous(start).0, '"' | '\'' | '`');
    let fits: fn(char) -> bool = match is_quoted {
        true => |char| char.is_ascii_graphic() && !"\"'`\\".contains(char),
        false => |char| char.is_ascii_graphic() && !"\"'`\\,;&<>()[]{}".contains(char),
    };
    let (length, end) = text.run(start, LONGEST_VALUE, fits);
    let is_code = !is_quoted && matches!(text.peek(end), '(' | '[' | '{' | '<');
    let value = text.text[start..end].trim_end_matches(|char| !is_quoted && char == '.');
    if length < 4 || is_code || value.contains("://") || is_stand_in(value) {
        return None;
    }

    let from = text.text.ceil_char_boundary(named_at.saturating_sub(CONTEXT));
    let before = text.text[from..named_at].to_ascii_lowercase();
    let line = before.rsplit(['\n', '"']).next().unwrap_or_default();
    let qualifier = before.trim_end_matches(['_', '-', ' ']);
    let in_connection = line.contains(';') && CONNECTION_FIELDS.iter().any(|f| line.contains(f));

    let is_secret = match name.is_password {
        true => in_connection || looks_chosen(value, is_quoted) || looks_random(value),
        false => looks_random(value),
    };
    // A bare `key` is as often a map's, and then holds a hash or an id.
    let is_id = name.word == "key"
        && !qualifier.ends_with(char::is_alphanumeric)
        && value.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
        && (value.contains('-') || value.len() < 32);
    // A bare `pass` is as often a test's result.
    let is_result = name.word == "pass" && !before.ends_with(['_', '"', '\'']);
    let is_harmless = is_id || is_result || HARMLESS.iter().any(|word| qualifier.ends_with(word));
    let kind = if in_connection { Kind::ConnectionString } else { Kind::GenericSecret };
    (is_secret && !is_harmless).then_some(Secret { start, end: start + value.len(), kind })
}

/// Random text keeps changing between digits, small letters and capitals. Names,
/// paths and dates stay in one of those for several characters.
fn looks_random(value: &str) -> bool {
    let is_encoded = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=_-.~".contains(&byte);
    let changes = value.as_bytes().windows(2).filter(|pair| match (pair[0], pair[1]) {
        (b'a'..=b'z', b'A'..=b'Z') => true,
        (a, b) => {
            a.is_ascii_alphanumeric()
                && b.is_ascii_alphanumeric()
                && a.is_ascii_digit() != b.is_ascii_digit()
        }
    });
    let changes = changes.count();
    let longest_part = value.split(['/', '.', '_', '-']).map(str::len).max().unwrap_or(0);
    let has_digit = value.contains(|char: char| char.is_ascii_digit());
    value.len() >= 16
        && longest_part >= 10
        && (value.bytes().all(is_encoded) || changes * 4 >= value.len())
        && changes * if has_digit { 5 } else { 4 } >= value.len()
}

/// A password such as `Tr0ub4dor&3`, and not a variable such as `user2.password`.
fn looks_chosen(value: &str, is_quoted: bool) -> bool {
    let has = |class: fn(&u8) -> bool| value.as_bytes().iter().any(class);
    let lower = value.to_ascii_lowercase();
    let is_variable = !is_quoted && (lower.contains(['.', '/', ':']) || lower.contains("_pass"));
    value.len() >= 8
        && has(u8::is_ascii_alphabetic)
        && has(u8::is_ascii_digit)
        && !is_variable
        && !lower.trim_end_matches(char::is_numeric).ends_with("password")
}
