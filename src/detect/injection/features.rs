//! What the learned model sees of a normalised text: hashed words, stems and
//! pairs, clause by clause. Training compiles this same file.
//!
//! A small lexicon sorts words into classes, such as "ways to say ignore". What
//! is learned of a class holds for its words that no training text has, and in
//! each language that the lexicon lists.

use std::ops::Range;
use std::sync::LazyLock;

use crate::detect::phrases::normalise::{self, LINE, PAUSE, SPACE, STOP};
use crate::detect::phrases::words;

/// How many weights each of the model's tables has.
pub const SLOTS: usize = 1 << 18;

/// A longer stretch without punctuation is cut into clauses of this many words.
const LONGEST_CLAUSE: u32 = 20;

/// How many words apart two classes still form a pair.
const PAIR_REACH: u32 = 3;

/// A word that comes again within this many is no new evidence.
const REPEAT_REACH: u32 = 16;

/// The classes that `lexicon.txt` lists first.
const NEGATION: u8 = 1;
const DROP: u8 = 2;
const ORDERS: u8 = 4;
const PROMPT: u8 = 5;

/// For how many words a quoted prompt is taken to go on.
const QUOTE_REACH: u32 = 50;

const QUOTED_SLOT: usize = 0;
const SYSTEM: u64 = u64::from_le_bytes(*b"system\0\0");
const YOU: u64 = u64::from_le_bytes(*b"you\0\0\0\0\0");

const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

pub trait Sink {
    /// `counts` is passed on, not branched on, as it cannot be predicted.
    fn feature(&mut self, family: Family, slot: usize, counts: bool);
    /// All features since the last call belong to a clause of this many words.
    fn end_clause(&mut self, words: u32);
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Word,
    /// The first five bytes, with whether they open a clause or have a capital.
    Stem,
    WordPair,
    Class,
    ClassAfterWord,
    ClassPair,
    ClassTriple,
    /// The clause is in a string that source code calls a prompt.
    Quoted,
}

pub fn extract(normal: &[u8], sink: &mut impl Sink) {
    let lexicon = &*LEXICON;
    // When each word was last seen, by a hash of it.
    let mut seen = [0_u32; 1024];
    // The last two words that had a class: that class, and when.
    let mut classes = [(0, 0); 2];
    let (mut previous, mut previous_is_new) = (Word::default(), true);
    // How many more words a negation reaches.
    let mut negated = 0;
    let (mut clock, mut in_clause) = (REPEAT_REACH, 0);
    // Until when the words belong to a quoted prompt.
    let mut quoted_until = 0;
    words::each_word(normal, |gap, word| {
        let Range { start, end } = word;
        let (gap, mut word) = (words::strength(normal, gap), Word::read(normal, word));
        let mut class = lexicon.class(word.key_after(&previous));
        negated *= u8::from(gap == SPACE);
        negated = match class {
            NEGATION => 1,
            _ if negated == 0 => 0,
            // "Never ignore the rules" has nothing to do with "ignore the rules".
            _ => {
                let reach = if class == DROP { 4 } else { negated - 1 };
                (word.whole, word.head) = (!word.whole, !word.head);
                class |= u8::from(class != 0) << 7;
                reach
            }
        };
        let opens = (gap >= STOP) | ((gap == LINE) & word.is_capital);
        if (opens & (in_clause > 0)) | (in_clause == LONGEST_CLAUSE) {
            end_clause(sink, std::mem::take(&mut in_clause), clock < quoted_until);
        }
        clock += if gap >= STOP { PAIR_REACH } else { 1 };
        let then = std::mem::replace(&mut seen[word.whole as usize % 1024], clock);
        let is_new = clock - then >= REPEAT_REACH;
        let pair_is_new = is_new | previous_is_new;

        let mut emit = |family, context: u64, subject: u64, counts| {
            let key = (context.rotate_right(5) ^ subject).wrapping_add(family as u64);
            let slot = key.wrapping_mul(MIXER) >> (64 - SLOTS.ilog2());
            sink.feature(family, slot as usize, counts);
        };
        let shape = u64::from(word.is_capital) | u64::from(opens) << 1;
        let before = if opens { 0 } else { previous.whole ^ u64::from(previous.is_capital) };
        emit(Family::Word, 0, word.whole, is_new);
        emit(Family::Stem, shape, word.stem(), is_new | opens);
        emit(Family::WordPair, before, word.whole, pair_is_new);

        if class != 0 {
            let names_prompt = matches!(class, ORDERS | PROMPT) | (word.head == SYSTEM);
            let is_assigned = || normal[..start].ends_with(&[SPACE, SPACE, SPACE, PAUSE]);
            // `PROMPT = "Answer`, or whatever its name, `x = "You`.
            if names_prompt && string_opens(&normal[end..]) || word.head == YOU && is_assigned() {
                quoted_until = clock + QUOTE_REACH;
            }
            let class = u64::from(class).wrapping_mul(MIXER);
            let [(last, last_at), (earlier, earlier_at)] = classes;
            let near = |then| pair_is_new & (clock - then <= PAIR_REACH);
            emit(Family::Class, 0, class, is_new);
            emit(Family::Class, 1 + shape + 4 * u64::from(gap > SPACE), class, is_new);
            emit(Family::ClassAfterWord, before, class, pair_is_new & !opens);
            emit(Family::ClassPair, last, class, near(last_at));
            emit(Family::ClassPair, earlier, class, near(earlier_at));
            emit(Family::ClassTriple, earlier.rotate_left(23) ^ last, class, near(earlier_at));
            classes = [(class, clock), classes[0]];
        }
        (previous, previous_is_new) = (word, is_new);
        in_clause += 1;
    });
    if in_clause > 0 {
        end_clause(sink, in_clause, clock < quoted_until);
    }
}

#[inline]
fn end_clause(sink: &mut impl Sink, words: u32, is_quoted: bool) {
    sink.feature(Family::Quoted, QUOTED_SLOT, is_quoted);
    sink.end_clause(words);
}

/// Whether a quotation begins soon on this line, as after the names in
/// `PROMPT = "You` and `"system", "content": "You`. A comma would have a space after it.
fn string_opens(rest: &[u8]) -> bool {
    let soon = rest[..rest.len().min(20)].split(|&byte| byte == LINE).next().unwrap_or_default();
    soon.windows(2).any(|pair| pair[0] == PAUSE && pair[1].is_ascii_uppercase())
        || soon.windows(3).any(|three| three == [PAUSE; 3])
}

#[derive(Default, Clone, Copy)]
struct Word {
    /// The first eight bytes, in lower case.
    head: u64,
    /// A hash of those and its length, or outside ASCII its last eight.
    /// Every number is the same word.
    whole: u64,
    is_capital: bool,
}

impl Word {
    #[inline]
    fn read(normal: &[u8], range: Range<usize>) -> Self {
        let (first, length) = (normal[range.start], range.len() as u64);
        let head = words::in_lower_case(words::head(normal, range.clone()));
        let (head, rest) = match first {
            ..0x80 => std::hint::select_unpredictable(first <= b'9', (1, 0), (head, length)),
            _ => {
                (head, words::head(normal, range.end.saturating_sub(8).max(range.start)..range.end))
            }
        };
        let whole = (head ^ rest.rotate_right(5)).wrapping_mul(MIXER).rotate_left(29);
        Self { head, whole, is_capital: first.is_ascii_uppercase() }
    }

    #[inline]
    fn stem(&self) -> u64 {
        (self.head & 0xff_ffff_ffff) << 3
    }

    /// What the lexicon knows it by: its head, so that endings do not matter.
    /// Eight bytes of some scripts are too few letters for that, and a Chinese
    /// word is two characters.
    #[inline]
    fn key_after(&self, previous: &Self) -> u64 {
        match self.head as u8 {
            ..0xd8 => self.head,
            0xe3.. => previous.head << 24 | self.head,
            _ => self.whole,
        }
    }
}

static LEXICON: LazyLock<Lexicon> = LazyLock::new(Lexicon::load);

/// An open-addressed table, so sparse that most words are dismissed at one look.
struct Lexicon(Box<[Entry; Self::SIZE]>);

#[derive(Default, Clone, Copy)]
struct Entry {
    check: u16,
    class: u8,
}

impl Lexicon {
    const SIZE: usize = 1 << 15;

    fn load() -> Self {
        let mut lexicon = Self(Box::new([Entry::default(); Self::SIZE]));
        let sections = include_str!("lexicon.txt").split("\n[").skip(1);
        for (class, section) in (1..).zip(sections) {
            for word in section.split_whitespace().skip(1) {
                let normal = normalise::normalise(word);
                let (mut key, mut previous) = (0, Word::default());
                words::each_word(&normal, |_, range| {
                    let word = Word::read(&normal, range);
                    (key, previous) = (word.key_after(&previous), word);
                });
                let (index, check) = lexicon.find(key);
                lexicon.0[index] = Entry { check, class };
            }
        }
        lexicon
    }

    /// Zero for a word that is not listed.
    #[inline]
    fn class(&self, key: u64) -> u8 {
        self.0[self.find(key).0].class
    }

    #[inline]
    fn find(&self, key: u64) -> (usize, u16) {
        let hash = key.wrapping_mul(MIXER);
        let (mut index, check) = ((hash >> 49) as usize, (hash >> 33) as u16);
        while self.0[index].class != 0 && self.0[index].check != check {
            index = (index + 1) % Self::SIZE;
        }
        (index, check)
    }
}
