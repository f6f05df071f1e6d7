//! Swear words and slurs, whole and in any case, with their masked spellings.
//!
//! From the start of each word the text is walked down a trie, so most words
//! are dismissed by their second letter and a stream holds back only what
//! could still become a listed one.

use std::collections::HashSet;

use super::reader::{Reader, Undecided, fold, is_word_char};
use super::{Finding, Scanner, entries};

/// The most characters in a listed word or phrase.
pub const LONGEST_WORD: usize = 64;

/// The most times one letter can be drawn out.
const LONGEST_RUN: usize = 16;

pub struct Profanity {
    nodes: Vec<Node>,
    /// The root's ASCII children, for the one look-up that every word needs.
    openings: [bool; 128],
}

#[derive(Default)]
struct Node {
    children: Vec<(char, usize)>,
    entry: Option<Entry>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    Listed,
    Allowed,
}

/// How far a walk has come, and what it has taken for granted on the way.
#[derive(Clone, Copy, Default)]
struct Walk {
    node: usize,
    at: usize,
    literal: u8,
    digits: u8,
    trailing_masks: u8,
}

impl Profanity {
    /// The built-in list, plus `extra`, less `allowed`.
    pub fn new(extra: &[String], allowed: &[String]) -> Self {
        let mut list = Self { nodes: vec![Node::default()], openings: [false; 128] };
        let allowed: HashSet<String> = allowed.iter().map(|word| spelling(word)).collect();
        for line in entries(include_str!("words.txt")) {
            let mut forms = line.split(' ');
            let stem = forms.next().unwrap_or(line);
            list.insert(stem, Entry::Listed);
            forms.for_each(|ending| list.insert(&format!("{stem}{ending}"), Entry::Listed));
        }
        extra.iter().for_each(|word| list.insert(&spelling(word), Entry::Listed));
        allowed.iter().for_each(|word| list.insert(word, Entry::Allowed));
        for byte in 0..128 {
            let char = char::from(byte).to_ascii_lowercase();
            list.openings[usize::from(byte)] =
                [Some(char), disguised(char)].iter().flatten().any(|&c| list.child(0, c).is_some());
        }
        list
    }

    fn insert(&mut self, word: &str, entry: Entry) {
        let mut node = 0;
        for char in word.chars() {
            node = self.child(node, char).unwrap_or_else(|| {
                let child = self.nodes.len();
                self.nodes.push(Node::default());
                self.nodes[node].children.push((char, child));
                child
            });
        }
        self.nodes[node].entry = Some(entry);
    }

    fn child(&self, node: usize, char: char) -> Option<usize> {
        self.nodes[node].children.iter().find(|child| child.0 == char).map(|child| child.1)
    }

    /// The end of the longest entry that the text can be read as from `walk` on.
    fn longest(&self, text: &Reader, walk: Walk) -> Option<(usize, Entry)> {
        let node = &self.nodes[walk.node];
        let mut best = node.entry.filter(|_| walk.can_end(text)).map(|entry| (walk.at, entry));
        if node.children.is_empty() {
            return best;
        }
        let mut follow = |walk: Walk| best = best.max(self.longest(text, walk));
        let (char, at) = text.next(walk.at);
        let char = lower(char);

        if let Some(node) = self.child(walk.node, char) {
            let step = Walk { node, at, literal: walk.literal + 1, trailing_masks: 0, ..walk };
            follow(step);
            // Three or more of a letter stand for one or two: "fuuuck", "asssss".
            if let Some(at) = end_of_run(text, char, at) {
                follow(Walk { at, ..step });
                self.child(node, char)
                    .into_iter()
                    .for_each(|node| follow(Walk { node, at, ..step }));
            }
        }
        if let Some(node) = disguised(char).and_then(|letter| self.child(walk.node, letter)) {
            let digits = walk.digits + u8::from(char.is_ascii_digit());
            follow(Walk { node, at, digits, trailing_masks: 0, ..walk });
        }
        if matches!(char, '*' | '#') && walk.node != 0 {
            for &(_, node) in node.children.iter().filter(|child| child.0.is_alphabetic()) {
                follow(Walk { node, at, trailing_masks: walk.trailing_masks + 1, ..walk });
            }
        }
        best
    }
}

impl Walk {
    fn can_end(&self, text: &Reader) -> bool {
        // "455" and "A55" are numbers, and "a bit**" closes a bold span.
        let believable = self.literal > self.digits
            && (self.trailing_masks == 0 || (self.trailing_masks >= 3 && self.literal <= 2));
        let (last, _) = text.previous(self.at);
        believable && !((last.is_ascii() || is_word_char(last)) && is_word_char(text.peek(self.at)))
    }
}

impl Scanner for Profanity {
    fn scan(&self, text: &Reader, mut at: usize, findings: &mut Vec<Finding>) -> usize {
        let mut in_word = is_word_char(text.previous(at).0);
        while at < text.text.len() {
            let (char, mut after) = text.next(at);
            let opens = self.openings.get(char as usize).is_none_or(|&opens| opens);
            let continues = in_word && (char.is_ascii() || is_word_char(char));
            in_word = is_word_char(char);
            if opens && (!continues || text.follows_escape(at)) {
                match text.decide(|| self.longest(text, Walk { at, ..Walk::default() })) {
                    Ok(Some((end, entry))) => {
                        if entry == Entry::Listed {
                            findings.push(Finding { start: at, end, kind: "profanity" });
                        }
                        (after, in_word) = (end, is_word_char(text.previous(end).0));
                    }
                    Ok(None) => {}
                    Err(Undecided) => return at,
                }
            }
            at = after;
        }
        at
    }
}

/// Where a run of three or more of `letter` ends, its first being before `at`.
fn end_of_run(text: &Reader, letter: char, mut at: usize) -> Option<usize> {
    let mut count = 1;
    while count < LONGEST_RUN && letter.is_alphabetic() {
        let (char, after) = text.next(at);
        if lower(char) != letter {
            break;
        }
        (count, at) = (count + 1, after);
    }
    (count >= 3).then_some(at)
}

/// The letter that a digit or a sign is used in place of.
fn disguised(char: char) -> Option<char> {
    match char {
        '@' | '4' => Some('a'),
        '3' => Some('e'),
        '1' | '!' => Some('i'),
        '0' => Some('o'),
        '$' | '5' => Some('s'),
        '7' | '+' => Some('t'),
        _ => None,
    }
}

fn spelling(word: &str) -> String {
    word.trim().chars().map(|char| lower(fold(char))).collect()
}

#[inline]
fn lower(char: char) -> char {
    if char.is_ascii() {
        char.to_ascii_lowercase()
    } else {
        char.to_lowercase().next().unwrap_or(char)
    }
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
    fn innocent_words_are_not() {
        let text = "The Scunthorpe analyst assessed a cocktail; assess the class, shiitake and \
                    Shiite. Galaxy A55 costs 455. It is **a bit** odd to **know who**, or c**2.";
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
