//! Tells a backslash that stands for itself from one that starts an escape.
//!
//! Models write TeX, Windows paths and regular expressions into JSON with their backslashes
//! single. `\alpha` does not parse, but `\frac` and `C:\temp` do, with a form feed and a tab.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::LazyLock;

use crate::detect::listed_words;
use crate::text::escape::{self, Escape};

/// How many bytes before a backslash bear on it.
pub(super) const LOOK_BEHIND: usize = 3;

/// Longer than any command in `tex.txt`.
const LONGEST_WORD: usize = 24;

/// From the least like a backslash of its own to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sign {
    Escape,
    /// An escape, unless its string has a sure backslash. Then there is no telling.
    Unclear,
    /// An escape, unless its string has a sure backslash. Then it is one too.
    Likely,
    Sure,
    /// Sure, and so are the others of the path that it begins.
    Drive,
}

impl Sign {
    /// Of the backslash that `text` starts with. `None` until enough has come to tell.
    pub fn of(before: &[u8], text: &[u8], complete: bool) -> Option<Self> {
        let rest = text[1..].strip_prefix(b"\\").unwrap_or(&text[1..]);
        let letters =
            rest.iter().take(LONGEST_WORD).take_while(|b| b.is_ascii_alphabetic()).count();
        let (word, after) = rest.split_at(letters);
        let needed = if after.first() == Some(&b'\\') { 2 } else { 1 };
        if !complete && (after.len() < needed || escape::read(text) == Escape::Unfinished) {
            return None;
        }
        let starts_word = before.last().is_some_and(|byte| b" \"".contains(byte));
        let is_lower = word.get(1).is_some_and(u8::is_ascii_lowercase);
        Some(match text.get(1) {
            // TeX's line break, or the start of `\\server\share`.
            Some(b'\\') if starts_word && (after.starts_with(b"\\") || word.is_empty()) => {
                Self::Unclear
            }
            None | Some(b'\\' | b'"' | b'/' | b'\'' | b'`') => Self::Escape,
            // But "C:\nThe third choice" is no path.
            Some(&first) if ends_in_drive(before) && (is_lower || !b"nrt".contains(&first)) => {
                Self::Drive
            }
            Some(b'b' | b'f') if word.len() > 1 => Self::Sure,
            Some(b'b' | b'f' | b'_') => Self::Likely,
            Some(b't') if before.ends_with(b"\\n") || before.ends_with(b"\\t") => Self::Escape,
            Some(&first @ (b'n' | b'r' | b't')) => match tex_command(word) {
                Some(sign) => sign,
                None if is_lower && (first != b'n' || starts_sure_backslash(after)) => {
                    Self::Unclear
                }
                None => Self::Escape,
            },
            // Those of Python and JavaScript.
            Some(b'x') if text.get(2..4).is_some_and(is_hex) => Self::Escape,
            Some(b'U') if text.get(2..10).is_some_and(is_hex) => Self::Escape,
            Some(b'u') if text.get(2) == Some(&b'{') => Self::Escape,
            _ if escape::read(text) == Escape::Invalid => Self::Sure,
            _ => Self::Escape,
        })
    }
}

/// `text` with each backslash that stands for itself escaped, or `None` if one cannot be told.
/// It follows `before`, in a string that may have had an unclear escape already.
pub(super) fn doubled<'t>(before: &str, text: &'t str, has_unclear: bool) -> Option<Cow<'t, str>> {
    if !text.contains('\\') {
        return Some(text.into());
    }
    let whole = [before, text].concat();
    let mut string = Backslashes { has_unclear, ..Backslashes::default() };
    let (mut own, mut at) = (Vec::new(), before.len());
    while let Some(offset) = whole[at..].find(['\\', '"']) {
        let passed = &whole[at..at + offset];
        at += offset;
        if whole[at..].starts_with('"') {
            own.extend(std::mem::take(&mut string).those_of_their_own()?);
            at += 1;
            continue;
        }
        let (head, rest) = whole.as_bytes().split_at(at);
        let sign = string.add(at, passed, Sign::of(head, rest, true)?, &whole[at + 1..]);
        // An escaped quote ends no string, and an escaped backslash starts no escape.
        at += 1 + usize::from(sign < Sign::Sure && matches!(rest.get(1), Some(b'"' | b'\\')));
    }
    own.extend(string.those_of_their_own()?);

    let (mut out, mut from) = (String::with_capacity(text.len() + own.len()), before.len());
    for at in own {
        out.extend([&whole[from..at], "\\"]);
        from = at;
    }
    Some((out + &whole[from..]).into())
}

/// The backslashes between two quotes.
#[derive(Default)]
struct Backslashes {
    /// The offsets of the likely and the sure ones.
    offsets: Vec<usize>,
    has_sure: bool,
    has_unclear: bool,
    last: Option<Sign>,
}

impl Backslashes {
    /// Takes in one that comes `passed` after the last, and gives its sign in that light.
    fn add(&mut self, at: usize, passed: &str, sign: Sign, after: &str) -> Sign {
        let ends_path = [". ", ", ", "; ", "\n"].iter().any(|stop| passed.contains(stop));
        let starts_name =
            after.as_bytes().get(1).is_some_and(|b| b.is_ascii_lowercase() || b.is_ascii_digit());
        let sign = match (self.last, after.bytes().next()) {
            (Some(Sign::Drive), Some(b'n' | b'r' | b't' | b'x')) if !ends_path && starts_name => {
                Sign::Drive
            }
            (Some(Sign::Drive), Some(b'"'))
                if !ends_path && after[1..].trim_start().starts_with([',', '}', ']']) =>
            {
                Sign::Sure
            }
            (Some(Sign::Drive), _) if !ends_path && sign >= Sign::Likely => Sign::Drive,
            // `src\data\new` or `\alpha\nand so on`.
            (Some(Sign::Sure), Some(b'n'))
                if sign == Sign::Escape && starts_name && !passed.contains(' ') =>
            {
                Sign::Unclear
            }
            _ => sign,
        };
        if sign >= Sign::Likely {
            self.offsets.push(at);
        }
        self.has_sure |= sign >= Sign::Sure;
        self.has_unclear |= sign == Sign::Unclear;
        self.last = Some(sign);
        sign
    }

    fn those_of_their_own(self) -> Option<Vec<usize>> {
        match (self.has_sure, self.has_unclear) {
            (false, _) => Some(Vec::new()),
            (true, false) => Some(self.offsets),
            (true, true) => None,
        }
    }
}

fn ends_in_drive(before: &[u8]) -> bool {
    matches!(before, [.., outside, b'C'..=b'H' | b'c' | b'd', b':'] if !outside.is_ascii_alphanumeric() && *outside != b'_')
}

fn starts_sure_backslash(text: &[u8]) -> bool {
    matches!(text, [b'\\', next, ..] if next.is_ascii_alphanumeric() && !b"nrtu".contains(next))
}

fn is_hex(digits: &[u8]) -> bool {
    digits.iter().all(u8::is_ascii_hexdigit)
}

fn tex_command(word: &[u8]) -> Option<Sign> {
    static COMMANDS: LazyLock<HashMap<&[u8], Sign>> = LazyLock::new(|| {
        listed_words(include_str!("tex.txt"))
            .map(|word| match word.strip_suffix('?') {
                Some(word) => (word.as_bytes(), Sign::Likely),
                None => (word.as_bytes(), Sign::Sure),
            })
            .collect()
    });
    COMMANDS.get(word).copied()
}
