//! Redaction in text that is JSON, or quotes it, and arrives in pieces.
//!
//! The scanner reads the text with its escapes decoded and its keys in place, so
//! `\u0040` hides nothing and a key labels its value. Findings are then carried
//! back to the original bytes. Valid JSON stays valid and loses no member: a
//! redacted number becomes a string, redacted keys are kept distinct, and a match
//! that runs on past its string is replaced in each value that it touches.

use std::borrow::Cow;
use std::ops::Range;

use crate::detect::STRING_EDGE;
use crate::text::RedactedKeys;
use crate::text::escape::{self, Escape};

/// A range of the decoded text, and what takes its place.
pub(super) struct Edit {
    pub range: Range<usize>,
    pub with: String,
}

/// Decodes escapes, keeping back one that is cut in two.
#[derive(Clone)]
pub(super) struct Decoder {
    unfinished: String,
    /// Quotes that are not escaped become [`STRING_EDGE`].
    marks_edges: bool,
}

impl Decoder {
    pub fn new(marks_edges: bool) -> Self {
        Self { unfinished: String::new(), marks_edges }
    }

    pub fn decode<'t>(&mut self, piece: &'t str, last: bool) -> Cow<'t, str> {
        if self.unfinished.is_empty() && (last || !piece.contains('\\')) {
            return self.decode_whole(piece);
        }
        let mut raw = std::mem::take(&mut self.unfinished) + piece;
        let mut at = 0;
        while !last && let Some(offset) = raw[at..].find('\\') {
            at += offset;
            if escape::read(&raw.as_bytes()[at..]) == Escape::Unfinished {
                self.unfinished = raw.split_off(at);
            } else {
                at += escape::read_lossy(&raw.as_bytes()[at..]).1;
            }
        }
        Cow::Owned(self.decode_whole(&raw).into_owned())
    }

    fn decode_whole<'t>(&self, raw: &'t str) -> Cow<'t, str> {
        if !self.marks_edges {
            return escape::decode(raw);
        }
        let mut is_escaped = false;
        let mark = |char| {
            let is_edge = char == '"' && !is_escaped;
            is_escaped = char == '\\' && !is_escaped;
            if is_edge { STRING_EDGE } else { char }
        };
        Cow::Owned(escape::decode(&String::from_iter(raw.chars().map(mark))).into_owned())
    }

    pub fn len(&self) -> usize {
        self.unfinished.len()
    }
}

/// Follows the original text as the scanner settles the decoded one.
#[derive(Clone)]
pub(super) struct Splicer {
    /// The original of all that the scanner has not settled.
    raw: String,
    /// Absent for prose, which only has escapes.
    structure: Option<Structure>,
}

impl Splicer {
    /// `unsettled` is text that came before, and had no escape in it.
    pub fn new(unsettled: &str, structure: Option<Structure>) -> Self {
        Self { raw: unsettled.to_owned(), structure }
    }

    /// Takes in `piece`, and gives the original of the decoded range `settled`
    /// with `edits` made.
    pub fn splice(
        &mut self,
        piece: &str,
        settled: Range<usize>,
        edits: impl Iterator<Item = Edit>,
        last: bool,
    ) -> String {
        let mut raw = std::mem::take(&mut self.raw) + piece;
        let mut out = String::with_capacity(raw.len());
        let mut edits = edits.peekable();
        let (mut decoded, mut at) = (settled.start, 0);
        while let Some(first) = raw[at..].chars().next().filter(|_| decoded < settled.end) {
            let (char, length) = match first {
                '\\' => escape::read_lossy(&raw.as_bytes()[at..]),
                _ => (first, first.len_utf8()),
            };
            edits.next_if(|edit| edit.range.end <= decoded);
            let original = &raw[at..at + length];
            match (edits.peek().filter(|edit| edit.range.start <= decoded), &mut self.structure) {
                (Some(edit), Some(structure)) => {
                    structure.replace(&edit.with, edit.range.start == decoded, first, &mut out);
                }
                (Some(edit), None) if edit.range.start == decoded => out.push_str(&edit.with),
                (Some(_), None) => {}
                (None, Some(structure)) => structure.keep(original, first, &mut out),
                (None, None) => out.push_str(original),
            }
            decoded += char.len_utf8();
            at += length;
        }
        if let Some(structure) = self.structure.as_mut().filter(|_| last) {
            structure.end_bare(&mut out);
        }
        self.raw = raw.split_off(at);
        out
    }

    pub fn len(&self) -> usize {
        self.raw.len() + self.structure.as_ref().map_or(0, |s| s.bare.len() + s.brackets.len())
    }
}

/// Where in its JSON a text has got to.
#[derive(Default, Clone)]
pub(super) struct Structure {
    /// The text is JSON for certain. Otherwise it may be prose with brackets.
    certain: bool,
    brackets: Vec<u8>,
    /// The quote that opened the current string.
    quote: Option<char>,
    /// So what stands bare between the brackets is values, and not prose.
    has_strings: bool,
    in_key: bool,
    keys: RedactedKeys,
    /// The edit in progress has been written into this value, and has passed a quote.
    written: bool,
    past_quote: bool,
    /// The unquoted value in progress, and whether part of it was redacted.
    bare: String,
    bare_redacted: bool,
}

impl Structure {
    pub fn new(certain: bool) -> Self {
        Self { certain, ..Self::default() }
    }

    fn keep(&mut self, original: &str, first: char, out: &mut String) {
        if let Some(quote) = self.quote {
            self.quote = Some(quote).filter(|_| first != quote);
            self.has_strings |= first == '"';
            return out.push_str(original);
        }
        let in_word = first.is_ascii_alphanumeric() || matches!(first, '+' | '-' | '.');
        if in_word && self.is_bare_value(first) {
            return self.bare.push(first);
        }
        self.end_bare(out);
        match first {
            '"' | '\'' if self.is_inside() => self.quote = Some(first),
            '{' | '[' => self.brackets.push(first as u8),
            '}' | ']' => drop(self.brackets.pop()),
            _ => {}
        }
        if matches!(first, '{' | '[' | ',' | ':') {
            self.in_key = first != ':' && self.brackets.last() == Some(&b'{');
        }
        out.push_str(original);
    }

    /// Takes one character of a match, whose original starts with `first`.
    fn replace(&mut self, with: &str, starts_match: bool, first: char, out: &mut String) {
        if starts_match {
            (self.written, self.past_quote) = (false, false);
        }
        let is_quote = first == '"' && self.is_inside() && self.quote != Some('\'');
        self.past_quote |= is_quote;
        // Between bare brackets a colon may be prose's, or an IPv6 address's.
        let between_values = self.quote.is_none() && (self.certain || self.past_quote);
        if is_quote || (between_values && "{}[],:".contains(first)) {
            self.written = false;
            return self.keep(first.encode_utf8(&mut [0; 4]), first, out);
        }
        if self.written || (between_values && first.is_whitespace()) {
            return;
        }
        self.written = true;
        self.bare_redacted = self.quote.is_none() && (between_values || self.is_bare_value(first));
        match self.quote {
            None if self.bare_redacted => escape::encode(with, &mut self.bare),
            None => out.push_str(with),
            Some(_) if self.in_key => {
                escape::encode(&[with, &self.keys.suffix(with)].concat(), out)
            }
            Some(_) => escape::encode(with, out),
        }
    }

    fn is_inside(&self) -> bool {
        self.certain || !self.brackets.is_empty()
    }

    /// Whether `char`, outside a string, starts or continues a value.
    fn is_bare_value(&self, char: char) -> bool {
        let number = char.is_ascii_digit() || char == '-';
        self.certain || !self.bare.is_empty() || ((number || self.has_strings) && self.is_inside())
    }

    fn end_bare(&mut self, out: &mut String) {
        let quote = if std::mem::take(&mut self.bare_redacted) { "\"" } else { "" };
        out.extend([quote, &self.bare, quote]);
        self.bare.clear();
    }
}
