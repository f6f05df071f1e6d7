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
use unicode_normalization::UnicodeNormalization;

use super::expression::{self, Parser};
use super::reader::{Undecided, is_word_char};
use super::{Finding, Reader, STRING_EDGE, Scanner};

const MOST_WORDS: usize = 10_000;
const LONGEST_WORD: usize = 64;
const MOST_REGEXES: usize = 64;
const CLASS_ALLOWANCE: usize = 4096;
pub const LONGEST_MATCH: usize = 4096;
const LARGEST_AUTOMATON: usize = 16 << 20;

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
        let mut parser = Parser::new(definition.case_sensitive, CLASS_ALLOWANCE);
        for (index, regex) in definition.regexes.iter().enumerate() {
            let at_fault = |problem| Fault::new(format!("regexes[{index}]"), problem);
            expressions.push(definition.regex(regex, &mut parser).map_err(at_fault)?);
        }
        let field = if definition.regexes.is_empty() { "words" } else { "regexes" };
        let automaton = build(&expressions).ok_or_else(|| {
            let advice = match field {
                "words" => "share the list out over several rules",
                _ => r"shorten counted repeats, or write [a-z0-9] in place of \w",
            };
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

/// Each string of a JSON text is a text of its own, so no match runs on into the next.
impl Scanner for Pattern {
    fn scan(&self, reader: &Reader, mut at: usize, findings: &mut Vec<Finding>) -> usize {
        let (text, cache) = (reader.text, &mut *self.caches.get());
        let mut start = text[..at].rfind(STRING_EDGE).map_or(0, |edge| edge + 1);
        loop {
            let edge = text[at..].find(STRING_EDGE).map(|offset| at + offset);
            let part = Reader::new(
                &text[start..edge.unwrap_or(text.len())],
                reader.complete || edge.is_some(),
            );
            let found = |from, to| {
                findings.push(Finding { start: start + from, end: start + to, kind: "pattern" })
            };
            let decided = start + self.scan_part(cache, &part, at - start, found);
            let Some(edge) = edge else { return decided };
            (start, at) = (edge + 1, edge + 1);
        }
    }

    fn wants_string_edges(&self) -> bool {
        true
    }
}

impl Pattern {
    fn scan_part(
        &self,
        cache: &mut Cache,
        reader: &Reader,
        mut at: usize,
        mut found: impl FnMut(usize, usize),
    ) -> usize {
        let text = reader.text;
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
                        found(at, end);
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

    fn words(&self) -> Result<Hir, Fault> {
        let longest = LONGEST_WORD.min(self.longest_match);
        let mut words = Vec::new();
        for (index, word) in self.words.iter().enumerate() {
            let word = Vec::from_iter(word.split_whitespace()).join(" ");
            if !(1..=longest).contains(&word.chars().count()) {
                return Err(Fault::new(
                    format!("words[{index}]"),
                    format!("expected 1 to {longest} characters"),
                ));
            }
            // An accent is part of its letter in one text, and follows it in another.
            let spellings = [word.nfc().collect(), word.nfd().collect(), word];
            let fold =
                |one: String| if self.case_sensitive { one } else { one.to_ascii_lowercase() };
            words.extend(spellings.map(fold));
        }
        words.sort();
        words.dedup();
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let regex = if words.is_empty() { "[a&&b]".to_owned() } else { any_of(&words) };
        let mut parser = ParserBuilder::new().case_insensitive(!self.case_sensitive).build();
        parser.parse(&regex).map_err(|error| Fault::new("words", expression::explain(&error)))
    }

    fn regex(&self, regex: &str, parser: &mut Parser) -> Result<Hir, String> {
        let expression = parser.parse(regex)?;
        match expression.properties().minimum_len() {
            Some(bytes) if bytes > self.longest_match => {
                Err(format!("needs at least {bytes} bytes to match; raise longest_match"))
            }
            _ => Ok(with_ascii_boundaries(&expression)),
        }
    }
}

/// An expression for sorted `words`, with each common beginning written once, so
/// that the automaton follows one path and not thousands. A space is any whitespace.
fn any_of(words: &[&str]) -> String {
    let branch = |group: &[&str]| {
        let Some(first) = group[0].chars().next() else { return String::new() };
        let rests = Vec::from_iter(group.iter().map(|word| &word[first.len_utf8()..]));
        let head =
            if first == ' ' { r"\s+".to_owned() } else { regex_syntax::escape(&first.to_string()) };
        head + &any_of(&rests)
    };
    let groups = words.chunk_by(|a, b| a.chars().next() == b.chars().next());
    match &*Vec::from_iter(groups.map(branch)) {
        [only] => only.clone(),
        branches => format!("(?:{})", branches.join("|")),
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
    fn a_word_matches_with_its_accents_composed_or_apart() {
        let pattern = define(&["Café", "Zoe\u{308}"], &[], 64).unwrap();
        let found = ["café", "CAFE\u{301}", "Zoë", "zoe\u{308}"];
        assert_eq!(matches_in(&pattern, &format!("cafe, Zoe, {}.", found.join(", "))), found);
    }

    #[test]
    fn a_rule_can_have_its_full_number_of_words() {
        let letters = crate::samples::random_text(MOST_WORDS * 12);
        let names =
            Vec::from_iter((0..MOST_WORDS).map(|n| format!("{} {n}x", &letters[n * 12..][..12])));
        let pattern = define(&Vec::from_iter(names.iter().map(String::as_str)), &[], 64).unwrap();
        let name = names[77].replace(' ', "\u{202f}");
        assert_eq!(matches_in(&pattern, &format!("Ask {name}.")), [name]);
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
