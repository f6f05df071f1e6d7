//! An alias as a model writes it in HTML, Markdown or a URL, and its value escaped likewise.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::text::escape::{self, Escape};
use crate::text::{LONGEST_ALIAS, is_in_alias};

const RESERVED_IN_URL: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escaping {
    None,
    Html,
    Markdown,
    Url,
    /// A URL in another's query, or HTML that is shown as source.
    UrlTwice,
    HtmlTwice,
}

/// The ways to write each bracket, which are matched in any case.
#[rustfmt::skip]
const BRACKETS: [(&str, &str, Escaping); 11] = [
    ("<", ">", Escaping::None),
    ("\\u003c", "\\u003e", Escaping::None),
    ("\\x3c", "\\x3e", Escaping::None),
    ("\\<", "\\>", Escaping::Markdown),
    ("&lt;", "&gt;", Escaping::Html),
    ("&#60;", "&#62;", Escaping::Html),
    ("&#060;", "&#062;", Escaping::Html),
    ("&#x3c;", "&#x3e;", Escaping::Html),
    ("&amp;lt;", "&amp;gt;", Escaping::HtmlTwice),
    ("%3c", "%3e", Escaping::Url),
    ("%253c", "%253e", Escaping::UrlTwice),
];

const UNDERSCORES: [(&str, Escaping); 4] = [
    ("\\_", Escaping::Markdown),
    ("%5f", Escaping::Url),
    ("&#95;", Escaping::Html),
    ("&#x5f;", Escaping::Html),
];

/// What every one of the opening brackets starts with, in JSON or out of it.
pub(super) const FIRST_SIGNS: [char; 4] = ['<', '\\', '&', '%'];

impl Escaping {
    pub const ALL: [Self; 5] =
        [Self::Html, Self::Markdown, Self::Url, Self::UrlTwice, Self::HtmlTwice];

    pub fn apply(self, text: &str) -> String {
        match self {
            Self::None => text.to_owned(),
            Self::Html => {
                let entities = [
                    ('&', "&amp;"),
                    ('<', "&lt;"),
                    ('>', "&gt;"),
                    ('"', "&quot;"),
                    ('\'', "&#39;"),
                ];
                entities
                    .iter()
                    .fold(text.to_owned(), |text, (sign, entity)| text.replace(*sign, entity))
            }
            Self::Markdown => {
                let backslash = |char| "\\`*_[]<>|~".contains(char).then_some('\\');
                text.chars().flat_map(|char| backslash(char).into_iter().chain([char])).collect()
            }
            Self::Url => utf8_percent_encode(text, RESERVED_IN_URL).to_string(),
            Self::UrlTwice => Self::Url.apply(&Self::Url.apply(text)),
            Self::HtmlTwice => Self::Html.apply(&Self::Html.apply(text)),
        }
    }

    fn or(self, other: Self) -> Self {
        if self == Self::None { other } else { self }
    }
}

/// What `text` is the percent-encoding of, if encoding that gives the very same text again.
pub(super) fn percent_decoded(text: &str) -> Option<String> {
    let decode = |text: &str| Some(percent_decode_str(text).decode_utf8().ok()?.into_owned());
    let once = decode(text).filter(|once| once != text && Escaping::Url.apply(once) == text)?;
    Some(decode(&once).filter(|twice| Escaping::UrlTwice.apply(twice) == text).unwrap_or(once))
}

/// Something in the shape of an alias.
pub(super) struct Written {
    pub name: String,
    pub escaping: Escaping,
    pub length: usize,
}

/// The text ends inside what could still become an alias.
pub(super) struct CutOff;

/// The alias that `text` starts with. `starts_word` tells Markdown's `\<` from that of `C:\Users\<…>`.
pub(super) fn read_alias(
    text: &str,
    complete: bool,
    starts_word: bool,
) -> Result<Option<Written>, CutOff> {
    let mut cursor = Cursor { rest: text, complete };
    let Some(opening) = cursor.take_one(BRACKETS.map(|(open, _, how)| (open, how)))? else {
        return Ok(None);
    };
    let (mut name, mut inside) = (String::new(), Escaping::None);
    while name.len() <= LONGEST_ALIAS {
        if let Some(closing) = cursor.take_one(BRACKETS.map(|(_, close, how)| (close, how)))? {
            let is_separator = opening == Escaping::Markdown
                && !starts_word
                && closing.or(inside) == Escaping::None;
            let (escaping, length) =
                (opening.or(closing).or(inside), text.len() - cursor.rest.len());
            return Ok((!is_separator).then_some(Written { name, escaping, length }));
        }
        if let Some(escaping) = cursor.take_one(UNDERSCORES)? {
            inside = escaping;
            name.push('_');
            continue;
        }
        match cursor.next()? {
            Some(char) if is_in_alias(char) => name.push(char),
            _ => break,
        }
    }
    Ok(None)
}

/// Reads through one layer of JSON's escapes, since some servers spell `<` and `&` that way.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    rest: &'a str,
    complete: bool,
}

impl Cursor<'_> {
    fn next(&mut self) -> Result<Option<char>, CutOff> {
        let is_cut = self.rest.is_empty()
            || (self.rest.starts_with('\\')
                && escape::read(self.rest.as_bytes()) == Escape::Unfinished);
        if is_cut {
            return if self.complete { Ok(None) } else { Err(CutOff) };
        }
        let (char, length) = escape::first_char(self.rest);
        self.rest = &self.rest[length..];
        Ok(Some(char))
    }

    /// Moves past the first of `choices` that stands here.
    fn take_one<const N: usize>(
        &mut self,
        choices: [(&str, Escaping); N],
    ) -> Result<Option<Escaping>, CutOff> {
        'choices: for (sign, escaping) in choices {
            let mut ahead = *self;
            for wanted in sign.chars() {
                if !ahead.next()?.is_some_and(|char| char.eq_ignore_ascii_case(&wanted)) {
                    continue 'choices;
                }
            }
            *self = ahead;
            return Ok(Some(escaping));
        }
        Ok(None)
    }
}
