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
    /// Names a number that is nobody's: an order's, a part's, a book's.
    Reference,
    /// Names dotted numbers that are no address.
    Version,
    /// Names dotted numbers that are one.
    Address,
    /// Speaks of networks, but is in the names of many packages too.
    Network,
    /// After a number, says which of a person's phones it is.
    Line,
}

const LABELS: usize = Label::Line as usize + 1;

/// A label this close speaks of the number itself, not merely of its subject.
const NEAR: usize = 12;

/// The labels before one place, looked up when first asked for.
pub(super) struct Labels<'a> {
    text: &'a Reader<'a>,
    at: usize,
    /// For each label, how many bytes lie between its last use and the place.
    distances: OnceCell<[Option<u8>; LABELS]>,
}

impl<'a> Labels<'a> {
    pub fn before(text: &'a Reader<'a>, at: usize) -> Self {
        Self { text, at, distances: OnceCell::new() }
    }

    pub fn has(&self, label: Label) -> bool {
        self.distance(label).is_some()
    }

    pub fn has_near(&self, label: Label) -> bool {
        self.distance(label).is_some_and(|distance| usize::from(distance) <= NEAR)
    }

    /// Whether `other` is what names the number, and `own` is not there at all.
    pub fn says_rather(&self, other: Label, own: Label) -> bool {
        self.ends_with(other) && !self.has(own)
    }

    /// Whether only signs, or words such as "number", follow `label`.
    pub fn ends_with(&self, label: Label) -> bool {
        let is_filler = |word: &str| {
            ["", "no", "nr", "id", "is", "number", "code"]
                .iter()
                .any(|f| word.eq_ignore_ascii_case(f))
        };
        let between = self
            .distance(label)
            .map(|bytes| &self.text.text[self.at - usize::from(bytes)..self.at]);
        between.is_some_and(|text| {
            text.split(|char: char| !char.is_alphanumeric()).all(is_filler)
                && !text.contains([',', '\n'])
        })
    }

    /// Whether the number is given to a name that is no phone's, as in `bytes=…` or
    /// `"created": …`. A label further back is then about something else.
    pub fn is_named_otherwise(&self) -> bool {
        let before = self.text.before(self.at);
        let signs = before.trim_end_matches([' ', '"', '\'']);
        let Some(name) = signs.strip_suffix('=').or_else(|| signs.strip_suffix("\":")) else {
            return false;
        };
        let name = name.rsplit(|char: char| !char.is_alphanumeric() && char != '_').next();
        let length = name.map_or(0, str::len) + before.len() - signs.len();
        let is_in_name = |label| self.distance(label).is_some_and(|far| usize::from(far) <= length);
        name.is_some_and(|name| !["", "value", "to", "from"].contains(&name))
            && ![Label::Phone, Label::Call, Label::Line].into_iter().any(is_in_name)
    }

    fn distance(&self, label: Label) -> Option<u8> {
        self.distances.get_or_init(|| WORDS.find(self.text.before(self.at)))[label as usize]
    }
}

/// Whether a word such as "mobile" follows the number that ends at `at`, as in a
/// signature.
pub(super) fn names_line(text: &Reader, at: usize) -> bool {
    let (1.., start) = text.run(at, 3, |char| matches!(char, ' ' | '-' | '(')) else {
        return false;
    };
    let (_, end) = text.run(start, LONGEST_LABEL, |char| char.is_ascii_alphabetic());
    // "20000000 mobile users" goes on.
    WORDS.find(&text.text[start..end])[Label::Line as usize] == Some(0)
        && !text.peek(text.take(end, " ").unwrap_or(end)).is_alphabetic()
}

/// Builds the automaton now, so that no request has to.
pub(super) fn prepare() {
    LazyLock::force(&WORDS);
}

static WORDS: LazyLock<Words> = LazyLock::new(Words::load);

struct Words {
    automaton: AhoCorasick,
    sections: Vec<usize>,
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

    fn find(&self, text: &str) -> [Option<u8>; LABELS] {
        let near = start_of_last(text, REACH);
        let from = start_of_last(&text[..near], LONGEST_LABEL);
        let hits = self.automaton.find_overlapping_iter(&text[from..]);
        let mut distances = [None; LABELS];
        for hit in hits.filter(|hit| from + hit.end() > near) {
            let (start, end) = (from + hit.start(), from + hit.end());
            if is_break(text, start) && is_break(text, end) {
                distances[self.sections[hit.pattern()]] = u8::try_from(text.len() - end).ok();
            }
        }
        distances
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
