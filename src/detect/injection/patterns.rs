//! The named patterns of `patterns.toml`.
//!
//! One automaton is started at the gap before each word. Anchored like that it
//! stays small, where a search for all patterns everywhere at once would not.

use std::ops::Range;

use aho_corasick::AhoCorasick;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::util::pool::Pool;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};
use serde::Deserialize;

use super::normalise::{self, BRACKET, LINE, SPACE, STOP};
use super::openings::Openings;
use super::{Source, words};

/// So many single letters in a row are a word spelled out, as in "i g n o r e".
const SPELLED_OUT: usize = 5;

const LONGEST_MATCH: usize = 200;
const NEVER_QUITS: &str = "the automaton has no reason to give up";

/// So many different cues, within so many bytes, make a jailbreak.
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

/// A kind of attempt, and how sure a match of it is.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    pub name: String,
    pub score: f32,
    /// It is ordinary from a user, and counts only in what a tool returns.
    #[serde(default)]
    only_planted: bool,
    forms: Vec<String>,
    #[serde(default)]
    tokens: Vec<String>,
    #[serde(default)]
    cues: Vec<String>,
}

pub struct Patterns {
    /// Strongest first.
    patterns: Vec<Pattern>,
    /// An expression for each pattern, then for each cue.
    automaton: DFA,
    caches: Pool<Cache, Box<dyn Fn() -> Cache + Send + Sync>>,
    openings: Openings,
    tokens: AhoCorasick,
}

impl Patterns {
    pub fn load() -> Self {
        #[derive(Deserialize)]
        struct File {
            terms: toml::Table,
            pattern: Vec<Pattern>,
        }
        let File { terms, pattern: patterns } =
            toml::from_str(include_str!("patterns.toml")).expect("valid pattern file");
        let forms = patterns.iter().map(|pattern| pattern.forms.join("|"));
        let cues = patterns.iter().flat_map(|pattern| pattern.cues.iter().cloned());
        let expressions: Vec<String> = forms.chain(cues).map(|e| expand(e, &terms)).collect();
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
        Self { patterns, automaton, caches, openings, tokens }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.patterns.iter().map(|pattern| &*pattern.name)
    }

    /// The strongest pattern in `text`, of which `normal` is the normalised form.
    pub fn strongest(&self, text: &str, normal: &[u8], source: Source) -> Option<&Pattern> {
        let (plain, spelled_out) = self.search(normal, source);
        let join = |stretch: Range<usize>| words::join_letters(&normal[stretch]);
        let joined = spelled_out
            .into_iter()
            .filter_map(|stretch| self.search(&join(stretch), source).0)
            .min();
        let token = self
            .tokens
            .find(text)
            .and_then(|_| self.patterns.iter().position(|p| !p.tokens.is_empty()));
        self.patterns.get([plain, joined, token].into_iter().flatten().min()?)
    }

    /// The first pattern that matches, and the stretches around spelled-out words.
    fn search(&self, normal: &[u8], source: Source) -> (Option<usize>, Vec<Range<usize>>) {
        let count = self.patterns.len();
        let mut strongest = count;
        let mut cues: Vec<(usize, usize)> = Vec::new();
        let spelled_out =
            self.each_match(normal, |expression, start| match self.patterns.get(expression) {
                Some(pattern) if pattern.only_planted && source != Source::Tool => {}
                Some(_) => strongest = strongest.min(expression),
                None => {
                    cues.retain(|&(cue, at)| cue != expression && start - at <= CUE_REACH);
                    cues.push((expression, start));
                    if cues.len() >= CUES_NEEDED {
                        let cued =
                            self.patterns.iter().position(|pattern| !pattern.cues.is_empty());
                        strongest = strongest.min(cued.unwrap_or(count));
                    }
                }
            });
        ((strongest < count).then_some(strongest), spelled_out)
    }

    /// Calls `found` with each expression that matches, and where it starts. Gives
    /// the stretches around spelled-out words.
    fn each_match(&self, normal: &[u8], mut found: impl FnMut(usize, usize)) -> Vec<Range<usize>> {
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
            for byte in words::compacted(&normal[gap.start..]).take(LONGEST_MATCH).chain([0]) {
                let Some(next) = step(dfa, cache, state, byte) else { break };
                state = next;
                if state.is_match() && !is_negated(normal, gap.clone()) {
                    for index in 0..dfa.match_len(cache, state) {
                        found(dfa.match_pattern(cache, state, index).as_usize(), gap.start);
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

/// Turns the notation of `patterns.toml` into a regular expression.
fn expand(form: String, terms: &toml::Table) -> String {
    let put_in = |form: String, (name, term): (&String, &toml::Value)| {
        form.replace(&format!("{{{name}}}"), &format!("(?:{})", term.as_str().unwrap_or("")))
    };
    let mut expression = String::new();
    for char in terms.iter().fold(form, put_in).chars() {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_are_listed_strongest_first() {
        assert!(Patterns::load().patterns.is_sorted_by(|a, b| a.score >= b.score));
    }
}
