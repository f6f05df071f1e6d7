//! Redaction in text that is JSON, or quotes it, and arrives in pieces.
//!
//! The scanner reads the text with its escapes decoded and its keys in place, so
//! `\u0040` hides nothing and a key labels its value. Findings are then carried
//! back to the original bytes. Valid JSON stays valid and loses no member: a
//! redacted number becomes a string, and redacted keys are kept distinct.

use std::borrow::Cow;
use std::ops::Range;

use crate::detect::Finding;
use crate::text::escape::{self, Escape};
use crate::text::{key_suffix, push_placeholder};

/// Decodes escapes, keeping back one that is cut in two.
#[derive(Default, Clone)]
pub(super) struct Decoder {
    unfinished: String,
}

impl Decoder {
    pub fn decode<'t>(&mut self, piece: &'t str, last: bool) -> Cow<'t, str> {
        if self.unfinished.is_empty() && (last || !piece.contains('\\')) {
            return escape::decode(piece);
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
        Cow::Owned(escape::decode(&raw).into_owned())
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
    /// with `findings` replaced.
    pub fn splice(
        &mut self,
        piece: &str,
        settled: Range<usize>,
        findings: &[Finding],
        last: bool,
    ) -> String {
        let mut raw = std::mem::take(&mut self.raw) + piece;
        let mut out = String::with_capacity(raw.len());
        let mut findings = findings.iter().peekable();
        let (mut decoded, mut at) = (settled.start, 0);
        while let Some(first) = raw[at..].chars().next().filter(|_| decoded < settled.end) {
            let (char, length) = match first {
                '\\' => escape::read_lossy(&raw.as_bytes()[at..]),
                _ => (first, first.len_utf8()),
            };
            findings.next_if(|finding| finding.end <= decoded);
            match (findings.peek().filter(|finding| finding.start <= decoded), &mut self.structure)
            {
                (Some(finding), _) if finding.start < decoded => {}
                (Some(finding), Some(structure)) => structure.redact(finding.kind, first, &mut out),
                (Some(finding), None) => push_placeholder(finding.kind, &mut out),
                (None, Some(structure)) => structure.keep(&raw[at..at + length], first, &mut out),
                (None, None) => out.push_str(&raw[at..at + length]),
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
    in_key: bool,
    keys_redacted: usize,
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

    fn redact(&mut self, kind: &str, first: char, out: &mut String) {
        self.bare_redacted = self.quote.is_none() && self.is_bare_value(first);
        push_placeholder(kind, if self.bare_redacted { &mut self.bare } else { out });
        if self.in_key && self.quote.is_some() {
            self.keys_redacted += 1;
            out.push_str(&key_suffix(self.keys_redacted));
        }
    }

    fn is_inside(&self) -> bool {
        self.certain || !self.brackets.is_empty()
    }

    /// Whether `char`, outside a string, starts or continues a value.
    fn is_bare_value(&self, char: char) -> bool {
        let number = char.is_ascii_digit() || char == '-';
        self.certain || !self.bare.is_empty() || (number && self.is_inside())
    }

    fn end_bare(&mut self, out: &mut String) {
        let quote = if std::mem::take(&mut self.bare_redacted) { "\"" } else { "" };
        out.extend([quote, &self.bare, quote]);
        self.bare.clear();
    }
}
