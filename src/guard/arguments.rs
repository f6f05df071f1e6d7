//! Redaction inside JSON that arrives in pieces, as tool arguments do.
//!
//! The scanner reads the JSON with its escapes decoded and its keys in place,
//! so `\u0040` hides nothing and a key labels its value. Findings are then
//! carried back to the original bytes. Valid JSON stays valid: a redacted
//! number becomes a string.

use std::borrow::Cow;
use std::ops::Range;

use super::spans::push_placeholder;
use crate::detect::Finding;
use crate::text::escape::{self, Escape};

/// Decodes escapes, keeping back one that is cut in two.
#[derive(Default)]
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
#[derive(Default)]
pub(super) struct Splicer {
    /// The original of all that the scanner has not settled.
    raw: String,
    /// The quote that opened the current string.
    quote: Option<char>,
    /// The unquoted value in progress, and whether part of it was redacted.
    bare: String,
    bare_redacted: bool,
}

impl Splicer {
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
            match findings.peek().filter(|finding| finding.start <= decoded) {
                Some(finding) if finding.start == decoded => self.redact(finding.kind, &mut out),
                // A match that runs over a string's end must not take the quote.
                Some(_) if first != '"' => {}
                _ => self.keep(&raw[at..at + length], first, &mut out),
            }
            decoded += char.len_utf8();
            at += length;
        }
        if last {
            self.end_bare(&mut out);
        }
        self.raw = raw.split_off(at);
        out
    }

    fn keep(&mut self, original: &str, first: char, out: &mut String) {
        match self.quote {
            Some(quote) => self.quote = Some(quote).filter(|_| first != quote),
            None if first.is_ascii_alphanumeric() || matches!(first, '+' | '-' | '.') => {
                return self.bare.push(first);
            }
            None => {
                self.end_bare(out);
                self.quote = Some(first).filter(|_| matches!(first, '"' | '\''));
            }
        }
        out.push_str(original);
    }

    fn redact(&mut self, kind: &str, out: &mut String) {
        self.bare_redacted = self.quote.is_none();
        push_placeholder(kind, if self.bare_redacted { &mut self.bare } else { out });
    }

    fn end_bare(&mut self, out: &mut String) {
        let quote = if std::mem::take(&mut self.bare_redacted) { "\"" } else { "" };
        out.extend([quote, &self.bare, quote]);
        self.bare.clear();
    }

    pub fn len(&self) -> usize {
        self.raw.len() + self.bare.len()
    }
}
