//! Text in, findings out: no I/O, no HTTP, no notion of a policy.

pub mod content;
pub mod expression;
pub mod grounding;
pub mod injection;
pub mod invisible;
pub mod json;
pub mod pattern;
mod phrases;
pub mod pii;
pub mod profanity;
mod reader;
pub mod schema;
pub mod secrets;
pub mod tool;
mod unescape;
pub mod whole;

pub use reader::Reader;

/// How many bytes before a match a [`Scanner`] may look at.
pub const LOOK_BEHIND: usize = 320;

pub const STRING_EDGE: char = '\u{1f}';

/// What one token is estimated to take in UTF-8.
pub const BYTES_PER_TOKEN: usize = 4;

/// A detector of spans, for whole texts and for texts still arriving.
pub trait Scanner: Send + Sync {
    /// Appends, in order, the findings at or after `from`, and returns the
    /// offset up to which no further text could change them.
    ///
    /// Scanning on from that offset, with [`LOOK_BEHIND`] bytes kept before it,
    /// gives what one scan of the whole text would. Every match has a longest
    /// length, so the undecided tail is bounded.
    fn scan(&self, text: &Reader, from: usize, findings: &mut Vec<Finding>) -> usize;

    /// Whether, in JSON, it wants [`STRING_EDGE`] in place of each string's quotes.
    fn wants_string_edges(&self) -> bool {
        false
    }

    /// Whether a `%40` in one of its findings is an `@`, and not three characters of the value.
    fn reads_percent_encoding(&self) -> bool {
        false
    }
}

/// A span of bytes, and the name of what was found there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Finding {
    pub start: usize,
    pub end: usize,
    pub kind: &'static str,
}

/// The lines of an embedded list, without its comments and blanks.
fn entries(list: &'static str) -> impl Iterator<Item = &'static str> {
    list.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// The words of such a list, however many a line has.
fn listed_words(list: &'static str) -> impl Iterator<Item = &'static str> {
    entries(list).flat_map(str::split_whitespace)
}

/// What `scanner` finds in a whole text.
#[cfg(test)]
fn matches_in<'a>(scanner: &impl Scanner, text: &'a str) -> Vec<&'a str> {
    let mut findings = Vec::new();
    scanner.scan(&Reader::new(text, true), 0, &mut findings);
    findings.iter().map(|finding| &text[finding.start..finding.end]).collect()
}
