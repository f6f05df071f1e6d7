//! The listed words, and the ways a text can be read as one of them.

use super::LONGEST_AFFIX;
use crate::detect::reader::{Reader, is_word_char};
use crate::text::letters::{fold, look_alike};

/// The most times one letter can be drawn out.
const LONGEST_RUN: usize = 16;

#[derive(Clone)]
pub(super) struct Trie {
    /// The first two are the roots, one for each [`Place`].
    nodes: Vec<Node>,
    /// Some entry has more in it than ASCII letters and spaces.
    pub is_unusual: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    WordStart,
    Inside,
}

#[derive(Clone, Default)]
struct Node {
    children: Vec<(char, usize)>,
    entry: Option<Entry>,
}

/// Of two readings of one length, the allowed one wins.
#[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub is_allowed: bool,
    pub takes_prefix: bool,
    pub takes_suffix: bool,
}

/// How far a walk has come, and what it has taken for granted on the way.
#[derive(Clone, Copy, Default)]
struct Walk {
    node: usize,
    start: usize,
    at: usize,
    literal: u8,
    /// Digits and foreign letters, read as the letters they resemble.
    guessed: u8,
    masks: u8,
    trailing_masks: u8,
    /// A dash or the like was taken for a vowel.
    elided: bool,
    is_inside: bool,
    /// What stands between the letters of a word that is spelled out.
    spacer: Option<char>,
}

impl Default for Trie {
    fn default() -> Self {
        Self { nodes: vec![Node::default(), Node::default()], is_unusual: false }
    }
}

impl Trie {
    pub fn insert(&mut self, word: &str, entry: Entry) {
        self.is_unusual |= word.contains(|char: char| !char.is_ascii_alphabetic() && char != ' ');
        let places = [Some(Place::WordStart), entry.takes_prefix.then_some(Place::Inside)];
        for mut node in places.into_iter().flatten().map(|place| place as usize) {
            for char in word.trim().chars().map(|char| lower(fold(char))) {
                node = self.child(node, char).unwrap_or_else(|| {
                    let child = self.nodes.len();
                    self.nodes.push(Node::default());
                    self.nodes[node].children.push((char, child));
                    child
                });
            }
            // A policy's own entry for a root says nothing of its compounds.
            let was_root = self.nodes[node].entry.is_some_and(|old| old.takes_suffix);
            let takes_suffix = entry.takes_suffix || was_root;
            self.nodes[node].entry = Some(Entry { takes_suffix, ..entry });
        }
    }

    /// The end of the longest entry that the text can be read as from `at` on.
    pub fn longest(&self, text: &Reader, at: usize, place: Place) -> Option<(usize, Entry)> {
        self.follow(
            text,
            Walk {
                node: place as usize,
                start: at,
                at,
                is_inside: matches!(place, Place::Inside),
                ..Walk::default()
            },
        )
    }

    fn follow(&self, text: &Reader, mut walk: Walk) -> Option<(usize, Entry)> {
        // Most letters can be read in one way only.
        while let [byte @ b'a'..=b'z', next, ..] = text.text.as_bytes()[walk.at..]
            && (byte != b'v' && byte != next | 0x20 && next.is_ascii())
            && (walk.spacer.is_none() && self.nodes[walk.node].entry.is_none())
        {
            let (node, at) = (self.child(walk.node, char::from(byte))?, walk.at + 1);
            walk = Walk { node, at, literal: walk.literal + 1, trailing_masks: 0, ..walk };
        }
        let node = &self.nodes[walk.node];
        // No mask makes a word innocent.
        let entry = node.entry.filter(|entry| !entry.is_allowed || walk.masks == 0);
        let best = entry.and_then(|entry| Some((walk.end(text, entry)?, entry)));
        if node.children.is_empty() {
            return best;
        }
        let (char, after) = text.next(walk.at);
        let is_second = walk.literal + walk.guessed == 1;
        let is_spacer = walk.spacer == Some(char) || (is_second && " .-_".contains(char));
        let spelled = Walk { at: after, spacer: Some(char), ..walk };
        best.max(is_spacer.then(|| self.step(text, spelled)).flatten())
            .max(walk.spacer.is_none().then(|| self.step(text, walk)).flatten())
    }

    /// Reads one character in every way that leads on.
    fn step(&self, text: &Reader, walk: Walk) -> Option<(usize, Entry)> {
        let mut best = None;
        let mut follow = |walk: Walk| best = best.max(self.follow(text, walk));
        let (char, at) = text.next(walk.at);
        let (char, step) = (lower(char), Walk { at, trailing_masks: 0, ..walk });

        if let Some(node) = self.child(walk.node, char) {
            let step = Walk { node, literal: walk.literal + 1, ..step };
            follow(step);
            // Three or more of a letter stand for one or two: "fuuuck", "asssss".
            if let Some(at) = end_of_run(text, char, at) {
                let nodes = [node].into_iter().chain(self.child(node, char));
                nodes.for_each(|node| follow(Walk { node, at, ..step }));
            }
        }
        for letter in
            disguises(char).chars().chain((!char.is_ascii()).then(|| look_alike(char)).flatten())
        {
            let guessed = walk.guessed + u8::from(!char.is_ascii_punctuation());
            self.child(walk.node, letter)
                .into_iter()
                .for_each(|node| follow(Walk { node, guessed, ..step }));
        }
        let may_mask = walk.node > Place::Inside as usize && char.is_ascii_punctuation();
        for &(letter, node) in self.nodes[walk.node].children.iter().filter(|_| may_mask) {
            match char {
                '*' | '#' if letter.is_alphabetic() => {
                    follow(Walk {
                        node,
                        masks: walk.masks + 1,
                        trailing_masks: walk.trailing_masks + 1,
                        ..step
                    });
                }
                '(' if letter == 'c' => follow(Walk { node, guessed: walk.guessed + 1, ..step }),
                '-' | '_' | '@' | '%' if "aeiou".contains(letter) && !walk.elided => {
                    follow(Walk { node, elided: true, trailing_masks: 1, ..step });
                }
                _ => {}
            }
        }
        best
    }

    fn child(&self, node: usize, char: char) -> Option<usize> {
        self.nodes[node].children.iter().find(|child| child.0 == char).map(|child| child.1)
    }
}

impl Walk {
    /// Where the word ends, if it can be `entry`.
    fn end(&self, text: &Reader, entry: Entry) -> Option<usize> {
        // "455" and "A55" are numbers, "f-g" and "a*s" are sums, and "a bit**" closes a bold span.
        let believable = (self.literal > self.guessed || self.literal >= 2)
            && (self.literal >= 3 || !self.elided)
            && (self.masks == 0 || self.literal + self.guessed + self.masks >= 4)
            && (self.literal >= 4 || self.spacer.is_none())
            && (self.trailing_masks == 0
                || (self.trailing_masks >= 3 && self.literal <= 2 && !self.is_inside));
        let is_plain = self.spacer.is_none() && !self.elided && self.literal >= 3;
        let most = if entry.takes_suffix && is_plain { LONGEST_AFFIX } else { 0 };
        let end = believable.then(|| text.run(self.at, most, is_word_char).1)?;
        let (last, _) = text.previous(end);
        let goes_on = (last.is_ascii() || is_word_char(last)) && is_word_char(text.peek(end));
        // In `isHit` and `bitChunk` the root is two words' ends.
        let mut pairs = text.text.as_bytes()[self.start..self.at].array_windows();
        let is_split = (self.is_inside || end > self.at)
            && pairs.any(|[a, b]| a.is_ascii_lowercase() && b.is_ascii_uppercase());
        (!goes_on && !is_split).then_some(end)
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

/// The letters that a character is used in place of.
fn disguises(char: char) -> &'static str {
    match char {
        '@' | '4' => "a",
        '8' => "b",
        '¢' => "c",
        '3' => "e",
        '9' => "g",
        '1' => "il",
        '!' => "i",
        '0' => "o",
        '$' | '5' => "s",
        '7' | '+' => "t",
        'v' => "u",
        _ => "",
    }
}

#[inline]
fn lower(char: char) -> char {
    if char.is_ascii() {
        char.to_ascii_lowercase()
    } else {
        char.to_lowercase().next().unwrap_or(char)
    }
}
