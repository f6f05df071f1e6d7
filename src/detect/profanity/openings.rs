//! Which three bytes may begin a listed word.
//!
//! The table is filled by putting each triple to the trie. It has the first say
//! on every word, so a stream, which cannot skip ahead, finds what a whole text does.

use super::trie::{Place, Trie};
use crate::detect::Reader;

/// The first byte of a letter outside ASCII, a later byte of one, and the first
/// byte of the scripts without spaces. They take the places of signs.
const LETTER: u8 = b'[' - b' ';
const LATER: u8 = b'\\' - b' ';
const IDEOGRAPH: u8 = b']' - b' ';
/// A full-width character, or a sign that has no place of its own.
const OTHER: u8 = b'^' - b' ';

const SYMBOLS: [u8; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        table[index] = match (index as u8).to_ascii_uppercase() {
            // No listed word has a control character or a quote.
            ..b' ' => b'"' - b' ',
            upper @ (..=b'Z' | b'_') => upper - b' ',
            0x80..0xc0 => LATER,
            0xc0..0xe0 => LETTER,
            0xe0..=0xee | 0xf0.. => IDEOGRAPH,
            _ => OTHER,
        };
        index += 1;
    }
    table
};

const PAIRS: usize = 64 * 64;

/// What stands before a triple.
#[derive(Clone, Copy, PartialEq, Eq)]
enum After {
    Gap,
    Letter,
    /// A character outside ASCII, which may be either.
    Other,
}

/// What a byte adds to the index as the second symbol, a step later as the first,
/// and a step after that as what stands before them.
const SHARES: [u64; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        let after = match index as u8 {
            0x80.. => After::Other,
            byte if byte.is_ascii_alphanumeric() => After::Letter,
            _ => After::Gap,
        };
        let symbol = SYMBOLS[index] as u64;
        table[index] = symbol | (symbol * 64) << 16 | (after as u64 * PAIRS as u64) << 32;
        index += 1;
    }
    table
};

/// For each [`After`] and pair of symbols, a bit for each symbol that may follow.
#[derive(Clone)]
pub(super) struct Openings(Box<[u64; 4 * PAIRS]>);

impl Default for Openings {
    fn default() -> Self {
        Self(Box::new([0; 4 * PAIRS]))
    }
}

impl Openings {
    pub fn add(&mut self, trie: &Trie) {
        for after in [After::Gap, After::Letter, After::Other] {
            let may_open = |symbols: &[u8]| may_open(trie, after, symbols);
            for first in (0..64).filter(|&first| may_open(&[first])) {
                for second in (0..64).filter(|&second| may_open(&[first, second])) {
                    let thirds = (0..64).filter(|&third| may_open(&[first, second, third]));
                    self.0
                        [after as usize * PAIRS + usize::from(first) * 64 + usize::from(second)] |=
                        thirds.fold(0, |bits, third| bits | 1 << third);
                }
            }
        }
    }

    pub fn admit(&self, text: &Reader, at: usize) -> bool {
        let bytes = text.text.as_bytes();
        let before = bytes.get(at.wrapping_sub(1)).copied().unwrap_or(b' ');
        let pair = |first, second| [before, first, second].into_iter().fold(0, roll);
        match bytes[at..] {
            [first, second, third, ..] => self.opens(pair(first, second), third),
            [first, second] if self.thirds(pair(first, second)) == 0 => false,
            _ => !text.awaits_more(),
        }
    }

    /// The first place from `from` on that [`Self::admit`] might.
    pub fn find(&self, text: &str, from: usize) -> usize {
        let Some(before) = from.checked_sub(1) else { return from };
        let tail = text.floor_char_boundary(text.len().saturating_sub(2)).max(from);
        let [before, first, second, ref rest @ ..] = text.as_bytes()[before..] else { return tail };
        let mut rolling = [before, first, second].into_iter().fold(0, roll);
        let found = rest.iter().position(|&third| {
            let opens = self.opens(rolling, third);
            rolling = roll(rolling, third);
            opens
        });
        found.map_or(tail, |offset| from + offset)
    }

    #[inline]
    fn opens(&self, rolling: u64, third: u8) -> bool {
        self.thirds(rolling) >> (SHARES[usize::from(third)] % 64) & 1 == 1
    }

    #[inline]
    fn thirds(&self, rolling: u64) -> u64 {
        self.0[rolling as usize % (4 * PAIRS)]
    }
}

/// Takes in the next byte. The lowest 16 bits are then the index of the last three.
#[inline]
fn roll(rolling: u64, byte: u8) -> u64 {
    (rolling >> 16) + SHARES[usize::from(byte)]
}

fn may_open(trie: &Trie, after: After, symbols: &[u8]) -> bool {
    let place = if after == After::Letter { Place::Inside } else { Place::WordStart };
    let ascii = symbols.iter().take_while(|symbol| !(LETTER..=OTHER).contains(symbol));
    let text = String::from_iter(ascii.map(|symbol| char::from(symbol + b' ')));
    let reader = Reader::new(&text, false);
    let is_foreign = matches!(
        (after, symbols),
        (_, [IDEOGRAPH, ..] | [LETTER, _, LETTER | IDEOGRAPH]) | (After::Other, [LETTER, ..])
    );
    let is_sign = |at: usize| {
        symbols.get(at) == Some(&OTHER) && symbols.get(at + 1).is_some_and(|&next| next != LATER)
    };
    match symbols {
        [LATER, ..] => false,
        _ if is_foreign || is_sign(0) || is_sign(1) => trie.is_unusual,
        _ => !matches!(reader.decide(|| trie.longest(&reader, 0, place)), Ok(None)),
    }
}
