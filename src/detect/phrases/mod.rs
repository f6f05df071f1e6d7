//! Files of named patterns, found in a text however it is disguised.
//!
//! One automaton is started at the gap before each word. Anchored like that it
//! stays small, where a search for all patterns everywhere at once would not.
//!
//! A pattern's `forms` are regular expressions over [normalised](normalise) text,
//! which is in lower case, with digits read as the letters they resemble.
//!
//! | In a form | Stands for |
//! |---|---|
//! | a space | an optional gap within a clause |
//! | `_` | any gap |
//! | `\.`, `\|` | a gap that ends a clause, and one with a bracket in it |
//! | `~` | any word, with the gap after it |
//! | `{name}` | one of the file's `terms` |
//! | a line break | nothing |
//!
//! Every form begins with a gap, and is passed over after "not" or "never".
//!
//! A file's `excuses` are forms too. They are honest wordings that hold a pattern's
//! words, and no pattern matches within one. Its `exceptions` are longer forms that
//! begin as an excuse does, and cancel it.

mod company;
pub mod normalise;
mod openings;
pub mod words;

use std::ops::Range;

use aho_corasick::AhoCorasick;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::util::pool::Pool;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};
use serde::Deserialize;

pub use company::Company;

use normalise::{BRACKET, LINE, SPACE, STOP};
use openings::Openings;

/// So many single letters in a row are a word spelled out, as in "i g n o r e".
const SPELLED_OUT: usize = 5;

const LONGEST_MATCH: usize = 200;
const NEVER_QUITS: &str = "the automaton has no reason to give up";

/// So many different cues, within so many bytes, make a match.
const CUES_NEEDED: usize = 3;
const CUE_REACH: usize = 1500;

/// What the expressions see of each normalised byte.
const SEEN: [u8; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        table[index] = match index as u8 {
            SPACE..LINE => b' ',
            LINE => b'\n',
            STOP => b'.',
            BRACKET => b'|',
            digit @ b'0'..=b'9' => b"oi2eas6t89"[(digit - b'0') as usize],
            other => other.to_ascii_lowercase(),
        };
        index += 1;
    }
    table
};

/// What a text may be doing, and how sure a match makes that.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    pub name: String,
    pub score: f32,
    /// It is ordinary from a user, and counts only in what a tool returns.
    #[serde(default)]
    pub only_planted: bool,
    forms: Vec<String>,
    /// Literals, matched against the text as it came. One pattern may have them.
    #[serde(default)]
    tokens: Vec<String>,
    /// Forms too weak alone, which count when several stand close together. Likewise.
    #[serde(default)]
    cues: Vec<String>,
}

/// What a search has found.
pub struct Matches<'p> {
    patterns: &'p [Pattern],
    /// A bit for each of the patterns.
    found: u32,
    /// The normalised text with its excuses blanked out, if it has any.
    pub unexcused: Option<Vec<u8>>,
}

impl<'p> Matches<'p> {
    /// Strongest first.
    pub fn patterns(&self) -> impl Iterator<Item = &'p Pattern> + use<'p> {
        let (patterns, found) = (self.patterns.iter().enumerate(), self.found);
        patterns.filter(move |(index, _)| found >> index & 1 == 1).map(|(_, pattern)| pattern)
    }
}

pub struct Phrases {
    /// Strongest first.
    patterns: Vec<Pattern>,
    /// An expression for each pattern, then for each cue, excuse and exception.
    automaton: DFA,
    excuses: Range<usize>,
    caches: Pool<Cache, Box<dyn Fn() -> Cache + Send + Sync>>,
    openings: Openings,
    tokens: AhoCorasick,
}

impl Phrases {
    pub fn load(file: &str) -> Self {
        #[derive(Deserialize)]
        struct File {
            #[serde(default)]
            excuses: Vec<String>,
            #[serde(default)]
            exceptions: Vec<String>,
            terms: toml::Table,
            pattern: Vec<Pattern>,
        }
        let File { excuses, exceptions, terms, pattern: patterns } =
            toml::from_str(file).expect("valid pattern file");
        assert!(patterns.len() <= 32 && patterns.is_sorted_by(|a, b| a.score >= b.score));
        let forms = patterns.iter().map(|pattern| pattern.forms.join("|"));
        let cues = patterns.iter().flat_map(|pattern| pattern.cues.iter().cloned());
        let mut expressions: Vec<String> = forms.chain(cues).map(|e| expand(e, &terms)).collect();
        let numbers = expressions.len()..expressions.len() + excuses.len();
        expressions.extend(excuses.into_iter().chain(exceptions).map(|e| expand(e, &terms)));
        let automaton = DFA::builder()
            .configure(DFA::config().match_kind(MatchKind::All).cache_capacity(8 << 20))
            .syntax(syntax::Config::new().unicode(false).utf8(false))
            .thompson(regex_automata::nfa::thompson::Config::new().utf8(false))
            .build_many(&expressions)
            .expect("valid patterns");
        let tokens = AhoCorasick::builder()
            .match_kind(aho_corasick::MatchKind::LeftmostFirst)
            .build(patterns.iter().flat_map(|pattern| &pattern.tokens));
        let tokens = tokens.expect("a few tokens");
        let cache = &mut automaton.create_cache();
        let openings = Openings::of(start_state(&automaton, cache), |state, byte| {
            step(&automaton, cache, state, byte)
        });
        let template = automaton.clone();
        let caches = Pool::new(Box::new(move || template.create_cache()) as Box<_>);
        Self { patterns, automaton, excuses: numbers, caches, openings, tokens }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.patterns.iter().map(|pattern| &*pattern.name)
    }

    /// The patterns in `text`, of which `normal` is the normalised form, strongest first.
    pub fn find(&self, text: &str, normal: &[u8]) -> impl Iterator<Item = &Pattern> + use<'_> {
        self.matches(text, normal).patterns()
    }

    /// The same, with what is left of the text once its excuses are taken out.
    pub fn matches(&self, text: &str, normal: &[u8]) -> Matches<'_> {
        let mut found = 0_u32;
        let unexcused = self.each_pattern(normal, |pattern, _| found |= 1 << pattern);
        // Few texts have both a match and an excuse, so few are searched twice.
        if let Some(rest) = unexcused.as_ref().filter(|_| found != 0) {
            found = 0;
            self.each_pattern(rest, |pattern, _| found |= 1 << pattern);
        }
        if let Some((pattern, _)) = self.token(text) {
            found |= 1 << pattern;
        }
        Matches { patterns: &self.patterns, found, unexcused }
    }

    /// The first and longest place in `text` where a pattern of this name matches.
    pub fn locate(&self, text: &str, name: &str) -> Option<Range<usize>> {
        let (normal, mut first) = (normalise::normalise(text), None::<Range<usize>>);
        let normal = self.each_pattern(&normal, |_, _| {}).unwrap_or(normal);
        let is_wanted = |pattern: usize| self.patterns[pattern].name == name;
        self.each_pattern(&normal, |pattern, place| {
            if is_wanted(pattern) && first.as_ref().is_none_or(|first| first.start == place.start) {
                first = Some(place);
            }
        });
        let token = || Some(self.token(text).filter(|(pattern, _)| is_wanted(*pattern))?.1);
        first.map(|place| normalise::source(text, words::trimmed(&normal, place))).or_else(token)
    }

    fn token(&self, text: &str) -> Option<(usize, Range<usize>)> {
        let pattern = self.patterns.iter().position(|pattern| !pattern.tokens.is_empty())?;
        Some((pattern, self.tokens.find(text)?.range()))
    }

    /// Calls `found` with each pattern that matches, excused or not, and where. Of words
    /// that are spelled out, the place is the stretch around them. Gives the text
    /// with its excuses blanked out, if it has any.
    fn each_pattern(
        &self,
        normal: &[u8],
        mut found: impl FnMut(usize, Range<usize>),
    ) -> Option<Vec<u8>> {
        let mut unexcused = None;
        let blank = |expression, place| {
            let copy = unexcused.get_or_insert_with(|| normal.to_vec());
            let place = words::trimmed(normal, place);
            if self.excuses.contains(&expression) {
                // With stops, so that the words on either side do not become neighbours.
                copy[place].fill(STOP);
            } else {
                // An exception is longer than its excuse, so it is found after it.
                copy[place.clone()].copy_from_slice(&normal[place]);
            }
        };
        for stretch in self.search(normal, &mut found, blank) {
            let joined = words::join_letters(&normal[stretch.clone()]);
            self.search(&joined, &mut |pattern, _| found(pattern, stretch.clone()), |_, _| {});
        }
        unexcused
    }

    /// Calls `excused` with each excuse and exception. Gives the stretches around
    /// spelled-out words.
    fn search(
        &self,
        normal: &[u8],
        found: &mut impl FnMut(usize, Range<usize>),
        mut excused: impl FnMut(usize, Range<usize>),
    ) -> Vec<Range<usize>> {
        let mut cues: Vec<(usize, usize)> = Vec::new();
        self.each_match(normal, |expression, place| {
            if expression >= self.excuses.start {
                return excused(expression, place);
            }
            if expression < self.patterns.len() {
                return found(expression, place);
            }
            cues.retain(|&(cue, at)| cue != expression && place.start - at <= CUE_REACH);
            cues.push((expression, place.start));
            if cues.len() >= CUES_NEEDED
                && let Some(cued) = self.patterns.iter().position(|p| !p.cues.is_empty())
            {
                found(cued, cues[0].1..place.end);
            }
        })
    }

    /// Calls `found` with each expression that matches, and where. Gives the
    /// stretches around spelled-out words.
    fn each_match(
        &self,
        normal: &[u8],
        mut found: impl FnMut(usize, Range<usize>),
    ) -> Vec<Range<usize>> {
        let (dfa, cache) = (&self.automaton, &mut *self.caches.get());
        let (mut letters, mut spelled_out) = (0, Vec::<Range<usize>>::new());
        words::each_word(normal, |gap, word| {
            letters = (letters + 1) * usize::from((word.len() == 1) & (normal[word.start] > b'9'));
            if letters >= SPELLED_OUT {
                let near = word.start.saturating_sub(LONGEST_MATCH)
                    ..normal.len().min(word.end + LONGEST_MATCH);
                match spelled_out.last_mut().filter(|last| last.end >= near.start) {
                    Some(last) => last.end = near.end,
                    None => spelled_out.push(near),
                }
            }
            if !self.openings.admit(normal, word.start) {
                return;
            }
            let mut state = start_state(dfa, cache);
            // A match shows one byte after its end.
            let bytes = words::compacted(normal, gap.start).take(LONGEST_MATCH);
            for (at, byte) in bytes.chain([(normal.len(), 0)]) {
                let Some(next) = step(dfa, cache, state, byte) else { break };
                state = next;
                if state.is_match() && !is_negated(normal, gap.clone()) {
                    for index in 0..dfa.match_len(cache, state) {
                        found(dfa.match_pattern(cache, state, index).as_usize(), gap.start..at);
                    }
                }
            }
        });
        spelled_out
    }
}

/// Whether `gap` is only the space after "not", "never" or "don't".
fn is_negated(normal: &[u8], gap: Range<usize>) -> bool {
    let before = &normal[gap.start.saturating_sub(6)..gap.start];
    let word = before.rsplit(|&byte| normalise::is_gap(byte)).next().unwrap_or_default();
    normal[gap] == [SPACE]
        && ["not", "never", "t"].iter().any(|own| word.eq_ignore_ascii_case(own.as_bytes()))
}

fn start_state(dfa: &DFA, cache: &mut Cache) -> LazyStateID {
    dfa.start_state_forward(cache, &Input::new("").anchored(Anchored::Yes)).expect(NEVER_QUITS)
}

#[inline]
fn step(dfa: &DFA, cache: &mut Cache, state: LazyStateID, byte: u8) -> Option<LazyStateID> {
    let next = dfa.next_state(cache, state, SEEN[usize::from(byte)]).expect(NEVER_QUITS);
    (!next.is_dead()).then_some(next)
}

/// Turns the notation of a form into a regular expression.
fn expand(form: String, terms: &toml::Table) -> String {
    let put_in = |form: String, (name, term): (&String, &toml::Value)| {
        form.replace(&format!("{{{name}}}"), &format!("(?:{})", term.as_str().unwrap_or("")))
    };
    let mut expression = String::new();
    // Three times, as a term may use others that do so too.
    for char in terms.iter().chain(terms).chain(terms).fold(form, put_in).chars() {
        match char {
            '\n' => {}
            // Optional, so that joining words hides nothing.
            ' ' => expression.push_str(r"[ \n]?"),
            '_' => expression.push_str(r"[ \n.|]"),
            '~' => expression.push_str(r"(?:[a-z]+[ \n])"),
            _ if char.is_ascii() => expression.push(char),
            _ => {
                let normal = normalise::normalise(char.encode_utf8(&mut [0; 4]));
                let bytes = normal
                    .iter()
                    .filter(|&&byte| !normalise::is_gap(byte))
                    .map(|byte| format!(r"\x{byte:02x}"));
                let gap = if normalise::stands_alone(char) { " ?" } else { "" };
                expression.push_str(&format!("(?:{}{gap})", bytes.collect::<String>()));
            }
        }
    }
    expression
}
