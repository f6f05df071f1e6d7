//! A user's own words and regular expressions.
//!
//! They run as lazy automata, which never backtrack. At each place the longest
//! match wins, up to a stated length. That length bounds the work at one place
//! and the tail that a stream holds back.

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::pool::Pool;
use regex_automata::{Anchored, Input, MatchKind, PatternID};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Hir, HirKind, Look, Repetition};

use super::reader::{Undecided, is_word_char};
use super::{Finding, Reader, Scanner};

const MOST_WORDS: usize = 10_000;
const MOST_REGEXES: usize = 64;
const LONGEST_REGEX: usize = 2048;
const LONGEST_MATCH: usize = 4096;
const LARGEST_AUTOMATON: usize = 4 << 20;

/// All the words are one expression, the first.
const WORDS: PatternID = PatternID::ZERO;

pub struct Definition {
    pub words: Vec<String>,
    pub regexes: Vec<String>,
    pub case_sensitive: bool,
    /// In characters.
    pub longest_match: usize,
}

/// The field of a [`Definition`] that is at fault, and how.
#[derive(Debug)]
pub struct Fault {
    pub field: String,
    pub problem: String,
}

pub struct Pattern {
    automaton: DFA,
    caches: Pool<Cache, Box<dyn Fn() -> Cache + Send + Sync>>,
    longest_match: usize,
}

impl Pattern {
    pub fn new(definition: &Definition) -> Result<Self, Fault> {
        definition.check_sizes()?;
        let mut expressions = vec![definition.words()?];
        for (index, regex) in definition.regexes.iter().enumerate() {
            let at_fault = |problem| Fault::new(format!("regexes[{index}]"), problem);
            expressions.push(definition.regex(regex).map_err(at_fault)?);
        }
        let field = if definition.regexes.is_empty() { "words" } else { "regexes" };
        let automaton = build(&expressions).ok_or_else(|| {
            let advice = r"shorten lists and counted repeats, or write [a-z0-9] in place of \w";
            Fault::new(field, format!("too large to run quickly; {advice}"))
        })?;
        let template = automaton.clone();
        let caches = Pool::new(Box::new(move || template.create_cache()) as Box<_>);
        Ok(Self { automaton, caches, longest_match: definition.longest_match })
    }

    /// The end of the longest match that starts exactly at `start`.
    fn longest(
        &self,
        cache: &mut Cache,
        reader: &Reader,
        start: usize,
    ) -> Result<Option<usize>, Undecided> {
        const NEVER_QUITS: &str = "the automaton has no reason to give up";
        let (dfa, text) = (&self.automaton, reader.text);
        let input = Input::new(text).range(start..).anchored(Anchored::Yes);
        let mut state = dfa.start_state_forward(cache, &input).expect(NEVER_QUITS);
        let (mut best, mut chars) = (None, 0);
        for at in start..=text.len() {
            state = match text.as_bytes().get(at) {
                Some(&byte) => dfa.next_state(cache, state, byte).expect(NEVER_QUITS),
                None if reader.complete => dfa.next_eoi_state(cache, state).expect(NEVER_QUITS),
                None => return Err(Undecided),
            };
            // A match shows one byte after its end.
            if state.is_match() {
                let is_word =
                    dfa.match_len(cache, state) == 1 && dfa.match_pattern(cache, state, 0) == WORDS;
                if !is_word || (is_break(text, start) && is_break(text, at)) {
                    best = Some(at);
                }
            }
            chars += usize::from(text.is_char_boundary(at));
            if state.is_dead() || chars > self.longest_match {
                break;
            }
        }
        Ok(best)
    }
}

impl Scanner for Pattern {
    fn scan(&self, reader: &Reader, mut at: usize, findings: &mut Vec<Finding>) -> usize {
        let (text, cache) = (reader.text, &mut *self.caches.get());
        while at < text.len() {
            // One pass finds where the next match ends. Only starts near that are tried.
            let input = Input::new(text).range(at..).earliest(true);
            let end = match self.automaton.try_search_fwd(cache, &input) {
                Ok(Some(hit)) => hit.offset(),
                Ok(None) if reader.complete => break,
                _ => text.len(),
            };
            let before = text[at..end].char_indices().rev().nth(self.longest_match);
            at += before.map_or(0, |(offset, _)| offset);
            while at < end {
                at = match self.longest(cache, reader, at) {
                    Ok(Some(end)) => {
                        findings.push(Finding { start: at, end, kind: "pattern" });
                        end
                    }
                    Ok(None) => text.ceil_char_boundary(at + 1),
                    Err(Undecided) => return at,
                };
            }
        }
        text.len()
    }
}

/// Scripts without spaces have no inside of a word.
fn is_break(text: &str, at: usize) -> bool {
    !(text[..at].ends_with(is_word_char) && text[at..].starts_with(is_word_char))
}

fn build(expressions: &[Hir]) -> Option<DFA> {
    let limits = thompson::Config::new()
        .which_captures(WhichCaptures::None)
        .nfa_size_limit(Some(LARGEST_AUTOMATON));
    let nfa = thompson::Compiler::new().configure(limits).build_many_from_hir(expressions).ok()?;
    let config = DFA::config().match_kind(MatchKind::All).skip_cache_capacity_check(true);
    DFA::builder().configure(config).build_from_nfa(nfa).ok()
}

impl Definition {
    fn check_sizes(&self) -> Result<(), Fault> {
        let (field, problem) = if self.words.is_empty() && self.regexes.is_empty() {
            ("words", "give some words, or regexes, or both".to_owned())
        } else if self.words.len() > MOST_WORDS {
            ("words", format!("a rule has at most {MOST_WORDS}"))
        } else if self.regexes.len() > MOST_REGEXES {
            ("regexes", format!("a rule has at most {MOST_REGEXES}"))
        } else if !(1..=LONGEST_MATCH).contains(&self.longest_match) {
            ("longest_match", format!("expected a number from 1 to {LONGEST_MATCH}"))
        } else {
            return Ok(());
        };
        Err(Fault::new(field, problem))
    }

    /// In a phrase, any whitespace stands for a space.
    fn words(&self) -> Result<Hir, Fault> {
        let word = |(index, word): (usize, &String)| {
            let parts: Vec<String> = word.split_whitespace().map(regex_syntax::escape).collect();
            let fits = !parts.is_empty() && word.chars().count() <= self.longest_match;
            fits.then(|| self.parse(&parts.join(r"[ \t\r\n\xa0]+")).ok()).flatten().ok_or_else(
                || {
                    let problem = format!("expected 1 to {} characters", self.longest_match);
                    Fault::new(format!("words[{index}]"), problem + " (longest_match)")
                },
            )
        };
        self.words.iter().enumerate().map(word).collect::<Result<_, _>>().map(Hir::alternation)
    }

    fn regex(&self, regex: &str) -> Result<Hir, String> {
        if regex.len() > LONGEST_REGEX {
            return Err(format!("is longer than {LONGEST_REGEX} bytes"));
        }
        let expression = self.parse(regex)?;
        match expression.properties().minimum_len() {
            None => Err("can match nothing".to_owned()),
            Some(0) => Err("matches the empty text".to_owned()),
            Some(bytes) if bytes > self.longest_match => {
                Err(format!("needs at least {bytes} bytes to match; raise longest_match"))
            }
            _ => Ok(with_ascii_boundaries(&expression)),
        }
    }

    fn parse(&self, regex: &str) -> Result<Hir, String> {
        let mut parser = ParserBuilder::new().case_insensitive(!self.case_sensitive).build();
        parser.parse(regex).map_err(|error| {
            let (problem, span) = match &error {
                regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
                regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
                _ => return "is not a regular expression".to_owned(),
            };
            format!("{problem}, at column {}", span.start.column)
        })
    }
}

/// An automaton cannot tell a Unicode word's edge, so `\b` is JavaScript's and Go's.
fn with_ascii_boundaries(expression: &Hir) -> Hir {
    let each = |parts: &[Hir]| parts.iter().map(with_ascii_boundaries).collect();
    match expression.kind() {
        HirKind::Look(look) => Hir::look(match look {
            Look::WordUnicode => Look::WordAscii,
            Look::WordUnicodeNegate => Look::WordAsciiNegate,
            Look::WordStartUnicode => Look::WordStartAscii,
            Look::WordEndUnicode => Look::WordEndAscii,
            Look::WordStartHalfUnicode => Look::WordStartHalfAscii,
            Look::WordEndHalfUnicode => Look::WordEndHalfAscii,
            other => *other,
        }),
        HirKind::Repetition(repeat) => Hir::repetition(Repetition {
            sub: Box::new(with_ascii_boundaries(&repeat.sub)),
            ..*repeat
        }),
        HirKind::Capture(group) => with_ascii_boundaries(&group.sub),
        HirKind::Concat(parts) => Hir::concat(each(parts)),
        HirKind::Alternation(parts) => Hir::alternation(each(parts)),
        _ => expression.clone(),
    }
}

impl Fault {
    fn new(field: impl Into<String>, problem: String) -> Self {
        Self { field: field.into(), problem }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detect::matches_in;

    fn define(words: &[&str], regexes: &[&str], longest_match: usize) -> Result<Pattern, Fault> {
        let owned = |list: &[&str]| list.iter().map(|&text| text.to_owned()).collect();
        let (words, regexes) = (owned(words), owned(regexes));
        Pattern::new(&Definition { words, regexes, case_sensitive: false, longest_match })
    }

    #[test]
    fn words_match_whole_and_in_any_case() {
        let pattern = define(&["Blue Heron", "blue", "ärger", "机密", "c++"], &[], 64).unwrap();
        let text = "BLUE\n heron, blue herons, bluer, verÄrgert, Ärger, 这是机密文件, C++17";
        assert_eq!(matches_in(&pattern, text), ["BLUE\n heron", "blue", "Ärger", "机密", "C++"]);
    }

    #[test]
    fn the_longest_match_wins_up_to_the_stated_length() {
        let pattern = define(&[], &[r"\bT-\d", r"\bT-\d+", "é+", "<.*>"], 5).unwrap();
        let text = "T-1234567 xT-1 ééééééé <toolong> <ok>";
        assert_eq!(matches_in(&pattern, text), ["T-123", "ééééé", "éé", "<ok>"]);
    }

    #[test]
    fn a_bad_or_huge_expression_is_refused_with_its_cause() {
        for (regex, cause) in [
            ("(ab", "unclosed group, at column 1"),
            ("a(?=b)", "look-around"),
            (r"(a)\1", "backreferences"),
            ("a*", "matches the empty text"),
            ("a{300}", "raise longest_match"),
            (r"(\w{1,100}){1,100}", "too large"),
        ] {
            let problem = define(&[], &[regex], 256).err().unwrap().problem;
            assert!(problem.contains(cause), "{regex}: {problem}");
        }
    }
}
