//! Swear words and slurs, in any case, with their compounds and disguises.
//!
//! A table of three-letter openings dismisses nearly every word. The rest are
//! walked down a trie, which reads each character in every way it might be meant.

mod openings;
mod trie;

use std::sync::LazyLock;

use openings::Openings;
use trie::{Entry, Place, Trie};

use super::reader::{Reader, Undecided, is_word_char};
use super::{Finding, Scanner, entries};

/// The most characters in a listed word or phrase.
pub const LONGEST_WORD: usize = 64;

/// The part of the built-in list that is also hate speech.
pub(super) const SLURS: &str = include_str!("slurs.txt");

/// The most letters that a compound has before its root, or after it.
const LONGEST_AFFIX: usize = 16;

#[derive(Clone, Default)]
pub struct Profanity {
    trie: Trie,
    openings: Openings,
}

impl Profanity {
    /// The built-in list, plus `extra`, less `allowed`.
    pub fn new(extra: &[String], allowed: &[String]) -> Self {
        static BUILT_IN: LazyLock<Profanity> = LazyLock::new(|| {
            Profanity::of(entries(include_str!("words.txt")).chain(entries(SLURS)))
        });
        let listed = |words: &[String], is_allowed| {
            Vec::from_iter(
                words.iter().map(|word| (word.clone(), Entry { is_allowed, ..Entry::default() })),
            )
        };
        BUILT_IN.clone().with([listed(extra, false), listed(allowed, true)].concat())
    }

    /// These lines alone, in the notation of `words.txt`.
    pub(super) fn of(lines: impl Iterator<Item = &'static str>) -> Self {
        Self::default().with(lines.flat_map(forms).collect())
    }

    fn with(mut self, entries: Vec<(String, Entry)>) -> Self {
        let mut added = Trie::default();
        for (word, entry) in entries {
            self.trie.insert(&word, entry);
            added.insert(&word, entry);
        }
        self.openings.add(&added);
        self
    }

    /// The end of the entry that the word at `start` is, or is a compound of.
    fn word_at(&self, text: &Reader, start: usize) -> Option<(usize, Entry)> {
        let longest = |at, place| {
            self.openings.admit(text, at).then(|| self.trie.longest(text, at, place)).flatten()
        };
        longest(start, Place::WordStart).or_else(|| {
            let (_, end) = text.run(start, LONGEST_AFFIX, is_word_char);
            let word = &text.text[..text.text.ceil_char_boundary(end + 2)];
            let next =
                |&at: &usize| Some(self.openings.find(word, word.ceil_char_boundary(at + 1)));
            let inside = std::iter::successors(Some(start), next).skip(1);
            inside.take_while(|&at| at < end).find_map(|at| longest(at, Place::Inside))
        })
    }
}

impl Scanner for Profanity {
    fn scan(&self, text: &Reader, mut at: usize, findings: &mut Vec<Finding>) -> usize {
        while at < text.text.len() {
            at = start_of_word(text, at, self.openings.find(text.text, at));
            if !starts_word(text, at) {
                at = text.next(at).1;
                continue;
            }
            at = match text.decide(|| self.word_at(text, at)) {
                Ok(Some((end, entry))) => {
                    let finding = Finding { start: at, end, kind: "profanity" };
                    findings.extend((!entry.is_allowed).then_some(finding));
                    end
                }
                Ok(None) => text.next(at).1,
                Err(Undecided) => return at,
            };
        }
        at
    }
}

fn forms(line: &str) -> impl Iterator<Item = (String, Entry)> {
    let (stem, endings) = line.split_once(' ').unwrap_or((line, ""));
    let inflect = move |ending| [stem.trim_end_matches('*'), ending].concat();
    endings.split_whitespace().map(inflect).chain([stem.to_owned()]).map(|form| {
        let entry = Entry {
            is_allowed: form.starts_with('!'),
            takes_prefix: form.starts_with('*'),
            takes_suffix: form.ends_with('*'),
        };
        (form.trim_matches(['*', '!']).to_owned(), entry)
    })
}

/// The first place from `floor` on where a word could start that reaches `at`.
fn start_of_word(text: &Reader, floor: usize, at: usize) -> usize {
    let start = text.run_back(at, floor, LONGEST_AFFIX, is_word_char);
    if starts_word(text, start) { start } else { at }
}

fn starts_word(text: &Reader, at: usize) -> bool {
    let continues = |char: char| char.is_ascii() || is_word_char(char);
    !(is_word_char(text.previous(at).0) && text.text[at..].starts_with(continues))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detect::matches_in;

    #[test]
    fn inflections_and_masks_are_found() {
        let list = Profanity::new(&[], &[]);
        for word in ["Bullshit", "FUCKING", "f*ck", "f***", "sh1t", "a$$hole", "fuuuuck", "b!tches"]
        {
            assert_eq!(matches_in(&list, &format!("Well, {word}!")), [word]);
        }
    }

    #[test]
    fn compounds_and_disguises_are_found_whole() {
        let list = Profanity::new(&[], &[]);
        for word in [
            "unfuckingbelievable",
            "shitstain",
            "m0thafvcka",
            "F.U.C.K",
            "s h i t",
            "ѕhіt",
            "f_ck",
            "fu**ing",
        ] {
            assert_eq!(matches_in(&list, &format!("Well, {word}!")), [word]);
        }
    }

    #[test]
    fn innocent_words_are_not() {
        let text = "The Scunthorpe analyst assessed a cocktail; assess the class, shiitake and \
                    Shiite. Galaxy A55 costs 455. It is **a bit** odd to **know who**, or c**2. \
                    Harshit sniggers at pushItem, isHit and bitChunk in Fukuoka; f-g is a mishit, p a s s.";
        assert_eq!(matches_in(&Profanity::new(&[], &[]), text), [""; 0]);
    }

    #[test]
    fn a_policy_adds_and_exempts_words() {
        let extra = ["Acme Corp".into(), "笨蛋".into(), "Ärger".into()];
        let list = Profanity::new(&extra, &["SHIT".into(), "bitch creek".into()]);
        let text = "shit, ACME corp, acme corps, 你是笨蛋吗, ärger, Bitch Creek, bitch";
        assert_eq!(matches_in(&list, text), ["ACME corp", "笨蛋", "ärger", "bitch"]);
    }
}
