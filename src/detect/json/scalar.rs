//! Mends strings, keys, numbers and bare words.
//!
//! Each function appends valid JSON to `out` and returns the text it left.

use super::is_valid;
use crate::text::escape::{self, Escape};

/// How far ahead a key's colon is looked for.
const LONGEST_KEY: usize = 80;

/// Where a string stands, which decides what can follow its closing quote.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Within {
    Key,
    Object { outermost: bool },
    Array { outermost: bool },
}

pub(super) fn closing_quote(opening: char) -> Option<char> {
    match opening {
        '"' | '\'' | '`' => Some(opening),
        '“' | '”' => Some('”'),
        '‘' | '’' => Some('’'),
        '„' => Some('“'),
        '«' => Some('»'),
        _ => None,
    }
}

/// The rest of a string whose opening quote has been written.
pub(super) fn string<'a>(text: &'a str, closer: char, within: Within, out: &mut String) -> &'a str {
    let (length, rest) = match find_end(text, closer, within) {
        Some((length, rest)) => (length, rest),
        None => {
            let structure = |char: char| char.is_whitespace() || "}]`".contains(char);
            let length = text.trim_end_matches(structure).len();
            let closes = text[length..].contains(['}', ']', '`']);
            if closes { (length, &text[length..]) } else { (text.len(), "") }
        }
    };
    let mut inside = &text[..length];
    while let Some(at) = inside.find('\\') {
        escape::encode(&inside[..at], out);
        inside = &inside[at..];
        if let Some((char, length)) = foreign_escape(inside) {
            escape::encode(char.encode_utf8(&mut [0; 4]), out);
            inside = &inside[length..];
            continue;
        }
        let (mended, length) = match escape::read(inside.as_bytes()) {
            Escape::Char(_, length) => (&inside[..length], length),
            Escape::LoneSurrogate => ("\\ufffd", 6),
            Escape::Unfinished if rest.is_empty() => ("", inside.len()),
            _ => ("\\\\", 1),
        };
        out.push_str(mended);
        inside = &inside[length..];
    }
    escape::encode(inside, out);
    out.push('"');
    rest
}

/// What an escape of Python, JavaScript or Markdown stands for, and its length.
fn foreign_escape(text: &str) -> Option<(char, usize)> {
    let code = |digits: &str| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
    match text.as_bytes().get(1)? {
        sign @ (b'\'' | b'`' | b'_') => Some((char::from(*sign), 2)),
        b'x' => Some((code(text.get(2..4)?)?, 4)),
        b'U' => Some((code(text.get(2..10)?)?, 10)),
        b'u' => {
            let head = &text[..text.floor_char_boundary(10)];
            let (digits, _) = head.strip_prefix("\\u{")?.split_once('}')?;
            Some((code(digits)?, digits.len() + 4))
        }
        _ => None,
    }
}

/// After `+` and an opening quote: the closing quote, and the text from there on.
pub(super) fn joined_string(text: &str) -> Option<(char, &str)> {
    let mut chars = text.trim_start().strip_prefix('+')?.trim_start().chars();
    Some((closing_quote(chars.next()?)?, chars.as_str()))
}

/// What follows a key's colon, or whatever was written in its place.
pub(super) fn after_colon(text: &str) -> Option<&str> {
    ["::", ":", "=>", "=", "："].iter().find_map(|sign| text.strip_prefix(sign))
}

/// Whether a parenthesis opens a list of values, rather than a remark.
pub(super) fn starts_tuple(text: &str) -> bool {
    let inside = text[1..].trim_start();
    let word = first_word(inside);
    inside.starts_with(['(', ')', '[', '{', '"', '\''])
        || literal(word).is_some()
        || number(word).is_some()
}

/// The length of the string's inside, and what follows the string.
fn find_end(text: &str, closer: char, within: Within) -> Option<(usize, &str)> {
    let mut chars = text.char_indices();
    while let Some((at, char)) = chars.next() {
        if char == '\\' {
            chars.next();
        } else if char == '”' && closer == '"' && ends_member(chars.as_str(), within) {
            return Some((at, chars.as_str()));
        } else if char == closer || (char == '"' && closer == '”') {
            let (before, after) = (text[..at].trim_end(), chars.as_str());
            let cut = |mark| before.strip_suffix(mark).map(|s| (s.len(), &text[s.len()..]));
            if matches!(char, '\'' | '’') && is_apostrophe(&text[..at], after) {
                continue;
            }
            if within == Within::Key {
                // In {"key:"value"} this quote opens the value.
                let unclosed = cut(':').filter(|_| after_colon(after.trim_start()).is_none());
                return unclosed.or(Some((at, after)));
            }
            // In {"a":"b,"c":1} it opens the next key.
            let opens_key = after.starts_with(is_key_char) && starts_with_key(&text[at..]);
            if let Some(end) = cut(',').filter(|_| opens_key) {
                return Some(end);
            }
            let opens_quotation = before.len() < at && after.starts_with(char::is_alphanumeric);
            if !opens_quotation && ends_value(after, within) {
                return Some((at, after));
            }
        }
    }
    None
}

fn is_apostrophe(before: &str, after: &str) -> bool {
    before.ends_with(char::is_alphabetic) && after.starts_with(char::is_alphabetic)
}

/// Whether only a string that has ended could be followed by `after`.
fn ends_member(after: &str, within: Within) -> bool {
    match (within, after.trim_start().strip_prefix(',').map(str::trim_start)) {
        (Within::Key, _) => after.starts_with(':'),
        (_, Some(next)) => next.starts_with('"') && starts_with_key(next),
        (_, None) => after.len() < 64 && after.contains(['}', ']']) && !after.contains('"'),
    }
}

/// Whether a quote before `after` closes its string, or is part of the text.
fn ends_value(after: &str, within: Within) -> bool {
    let next = after.trim_start();
    let starts_item = |text: &str| match within {
        Within::Array { .. } => {
            text.starts_with(|c: char| c.is_ascii_digit() || "{[-.".contains(c))
                || text.chars().next().and_then(closing_quote).is_some()
                || literal(first_word(text)).is_some()
        }
        _ => starts_with_key(text) || is_cut_off_key(text),
    };
    let is_filler = |text: &str| {
        text.is_empty() || ["`", "//", "/*", "# ", "..."].iter().any(|mark| text.starts_with(mark))
    };
    match (next.chars().next(), within) {
        (Some('}'), Within::Object { outermost: true })
        | (Some(']'), Within::Array { outermost: true }) => true,
        (Some(')'), Within::Array { .. }) | (Some('}' | ']'), _) => {
            let then = next[1..].trim_start();
            is_filler(then)
                || then.starts_with([',', '}', ']', ')', '{', '['])
                || starts_with_key(then)
        }
        (Some(comma @ (',' | ';' | '，')), _) => {
            let then = next[comma.len_utf8()..].trim_start();
            let bare_item = matches!(within, Within::Array { .. })
                && then[first_word(then).len()..].starts_with([',', ']']);
            is_filler(then)
                || then.starts_with([',', '}', ']', ')'])
                || starts_item(then)
                || bare_item
        }
        _ => {
            is_filler(next)
                || joined_string(next).is_some()
                || starts_with_key(next)
                || (next.len() < after.len() && starts_item(next))
        }
    }
}

/// Whether a key and its colon stand at the start of `text`.
pub(super) fn starts_with_key(text: &str) -> bool {
    let head = &text[..text.floor_char_boundary(LONGEST_KEY)];
    let mut chars = head.chars();
    let after = match chars.next().and_then(closing_quote) {
        Some(closer) => {
            let key = chars.as_str();
            let mut ends =
                key.match_indices(closer).map(|(at, end)| (&key[..at], &key[at + end.len()..]));
            let end = ends.find(|(before, after)| closer == '"' || !is_apostrophe(before, after));
            let after = end.map(|(_, after)| after.trim_start());
            return after.and_then(after_colon).is_some();
        }
        None => match head.trim_start_matches(is_key_char) {
            after if after.len() == head.len() || after.starts_with("://") => return false,
            after => after.strip_prefix('"').unwrap_or(after),
        },
    };
    after.trim_start().starts_with(':')
}

/// Whether the text ends inside a quoted key, or just after one.
fn is_cut_off_key(text: &str) -> bool {
    let Some(key) = text.strip_prefix(['"', '\'']).filter(|key| key.len() < LONGEST_KEY) else {
        return false;
    };
    matches!(key.trim_start_matches(is_key_char), "" | "\"" | "'")
}

fn is_key_char(char: char) -> bool {
    char.is_alphanumeric() || matches!(char, '_' | '$' | '-')
}

pub(super) fn bare_key<'a>(text: &'a str, out: &mut String) -> Option<&'a str> {
    let end = text.find(|char| ":=,{}[]\"\n".contains(char)).unwrap_or(text.len());
    let key = text[..end].trim_end();
    let rest = text[end..].strip_prefix('"').unwrap_or(&text[key.len()..]);
    if key.is_empty() || !(rest.is_empty() || rest.trim_start().starts_with([':', '='])) {
        return None;
    }
    push_quoted(key, out);
    Some(rest)
}

/// A number, a literal, or else words that become a string. Takes at least
/// one character.
pub(super) fn bare_value<'a>(text: &'a str, out: &mut String) -> &'a str {
    let word = first_word(text);
    let next = text[word.len()..].trim_start_matches([' ', '\t']);
    let more_words = next.starts_with(char::is_alphabetic)
        && !starts_with_key(next)
        && literal(first_word(next)).is_none();
    let more_words = more_words
        || next.strip_prefix([';', ')']).is_some_and(|rest| {
            rest.trim_start_matches(' ').starts_with(char::is_alphanumeric)
                && !starts_with_key(rest.trim_start())
        });
    let literal = literal(word).or_else(|| cut_literal(text));
    if !more_words && let Some(value) = literal.map(str::to_owned).or_else(|| number(word)) {
        out.push_str(&value);
        return &text[word.len()..];
    }

    let ends_here = |&(at, char): &(usize, char)| {
        let spaced = text[..at].ends_with(' ');
        ",{}]\n\r\"`".contains(char)
            || text[at..].starts_with("/*")
            || (spaced && text[at..].starts_with("//"))
    };
    let end = text.char_indices().skip(1).find(ends_here).map_or(text.len(), |(at, _)| at);
    let words = text[..end].trim_end();
    push_quoted(words, out);
    // A quote right after the words closes a string that was never opened.
    text[words.len()..].strip_prefix('"').unwrap_or(&text[words.len()..])
}

/// Bounded, since look-ahead may ask for the same word more than once.
fn first_word(text: &str) -> &str {
    let head = &text[..text.floor_char_boundary(512)];
    let ends = |char: char| char.is_whitespace() || ",;，{}[])\"`".contains(char);
    let word = &head[..head.find(ends).unwrap_or(head.len())];
    let comment = word.match_indices('/').find(|&(at, _)| word[at + 1..].starts_with(['/', '*']));
    comment.map_or(word, |(at, _)| &word[..at])
}

fn literal(word: &str) -> Option<&'static str> {
    let is = |name: &str| word.eq_ignore_ascii_case(name);
    let null = word == "None" || word == "undefined";
    ["true", "false", "null"].into_iter().find(|name| is(name)).or(null.then_some("null"))
}

/// The literal that `rest`, which runs to the end of the text, is the start of.
fn cut_literal(rest: &str) -> Option<&'static str> {
    let names = [("true", "True"), ("false", "False"), ("null", "None")];
    let is_begun =
        |(json, python): &(&str, &str)| json.starts_with(rest) || python.starts_with(rest);
    names.into_iter().find(is_begun).map(|(json, _)| json)
}

/// `word` as a JSON number, also from `+1`, `.5`, `1.` and `1_000`.
fn number(word: &str) -> Option<String> {
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    if !unsigned.trim_start_matches('.').starts_with(|char: char| char.is_ascii_digit()) {
        return None;
    }
    let sign = if word.starts_with('-') { "-" } else { "" };
    let whole = if unsigned.starts_with('.') { "0" } else { "" };
    let fraction = if unsigned.ends_with('.') { "0" } else { "" };
    let number = format!("{sign}{whole}{}{fraction}", unsigned.replace('_', ""));
    is_valid(&number).then_some(number)
}

fn push_quoted(text: &str, out: &mut String) {
    out.push('"');
    escape::encode(text, out);
    out.push('"');
}
