//! Words that say what kind of number follows them.

use std::cell::OnceCell;
use std::sync::LazyLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind};

use crate::detect::{Reader, entries};

/// A label must end within this many characters before its value.
const REACH: usize = 40;
const LONGEST_LABEL: usize = 24;

/// In the order of the sections of `labels.txt`.
#[derive(Clone, Copy)]
pub(super) enum Label {
    Card,
    Ssn,
    Passport,
    License,
    Phone,
    /// Too common to vouch for bare digits, but enough for grouped ones.
    Call,
    Birth,
    Siret,
    Siren,
}

/// The labels before one place, looked up when first asked for.
pub(super) struct Labels<'a> {
    text: &'a str,
    found: OnceCell<u16>,
}

impl<'a> Labels<'a> {
    pub fn before(text: &Reader<'a>, at: usize) -> Self {
        Self { text: &text.text[..at], found: OnceCell::new() }
    }

    pub fn has(&self, label: Label) -> bool {
        self.found.get_or_init(|| WORDS.find(self.text)) & 1 << label as u16 != 0
    }
}

/// Builds the automaton now, so that no request has to.
pub(super) fn prepare() {
    LazyLock::force(&WORDS);
}

static WORDS: LazyLock<Words> = LazyLock::new(Words::load);

struct Words {
    automaton: AhoCorasick,
    sections: Vec<u16>,
}

impl Words {
    fn load() -> Self {
        let (mut words, mut sections, mut section) = (Vec::new(), Vec::new(), 0);
        for line in entries(include_str!("labels.txt")) {
            if line.starts_with('[') {
                section += 1;
                continue;
            }
            for joint in [" ", "_", "-", ""] {
                words.push(line.replace(' ', joint));
                sections.push(section - 1);
                if !line.contains(' ') {
                    break;
                }
            }
        }
        let mut builder = AhoCorasick::builder();
        builder.ascii_case_insensitive(true).kind(Some(AhoCorasickKind::DFA)).prefilter(false);
        Self { automaton: builder.build(words).expect("the label list is small"), sections }
    }

    fn find(&self, text: &str) -> u16 {
        let near = start_of_last(text, REACH);
        let from = start_of_last(&text[..near], LONGEST_LABEL);
        let hits = self.automaton.find_overlapping_iter(&text[from..]);
        hits.filter(|hit| from + hit.end() > near)
            .filter(|hit| is_break(text, from + hit.start()) && is_break(text, from + hit.end()))
            .fold(0, |found, hit| found | 1 << self.sections[hit.pattern()])
    }
}

fn start_of_last(text: &str, chars: usize) -> usize {
    let guess = text.len().saturating_sub(chars);
    if text.as_bytes()[guess..].is_ascii() {
        return guess;
    }
    text.char_indices().rev().nth(chars - 1).map_or(0, |(at, _)| at)
}

/// Whether a word can begin or end at `at`, as in `home phone` or `homePhone`.
fn is_break(text: &str, at: usize) -> bool {
    match (&text.as_bytes()[..at], text.as_bytes().get(at)) {
        ([.., b'\\', b'n' | b'r' | b't'], _) => true,
        ([.., before], Some(after)) if before.is_ascii_alphabetic() => {
            !after.is_ascii_alphabetic()
                || (before.is_ascii_lowercase() && after.is_ascii_uppercase())
        }
        _ => true,
    }
}
