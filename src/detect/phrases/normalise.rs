//! Reduces a text to the words that a model would read in it.
//!
//! Look-alike letters are made plain and invisible ones go. Punctuation and
//! whitespace become gaps of five strengths. In scripts without spaces every
//! character is a word. Only ASCII keeps its case.

use std::ops::Range;
use std::sync::LazyLock;

use crate::text::escape;
use crate::text::letters::{fold, look_alike};

/// The gaps, weakest first. Each has the bits of those before it, so the
/// strongest of a run is all of them or-ed together.
pub const SPACE: u8 = 1;
/// A comma, a quote or a parenthesis.
pub const PAUSE: u8 = 3;
pub const LINE: u8 = 7;
pub const STOP: u8 = 15;
pub const BRACKET: u8 = 31;

const ASCII: [u8; 256] = {
    let mut table = [SPACE; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' => byte,
            b',' | b'"' | b'`' | b'(' | b')' => PAUSE,
            b'\n' => LINE,
            b'.' | b'!' | b'?' | b':' | b';' => STOP,
            b'[' | b']' | b'<' | b'>' | b'{' | b'}' | b'|' => BRACKET,
            _ => SPACE,
        };
        byte += 1;
    }
    table
};

#[inline]
pub fn is_gap(byte: u8) -> bool {
    byte <= BRACKET
}

/// Thai, Chinese, Japanese and Korean.
pub fn stands_alone(char: char) -> bool {
    matches!(char, '\u{e01}'..='\u{e4e}' | '\u{3041}'..='\u{9fff}' | '\u{ac00}'..='\u{d7a3}')
}

/// The result starts with a gap that ends a clause, and ends with eight.
pub fn normalise(text: &str) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len() + 32);
    out.push(STOP);
    let mut rest = text;
    loop {
        let plain;
        (plain, rest) = rest.split_at(plain_length(rest.as_bytes()));
        out.extend(plain.bytes().map(|byte| ASCII[usize::from(byte)]));
        while rest.bytes().next().is_some_and(|byte| !byte.is_ascii() || byte == b'\\') {
            let (char, length) = escape::first_char(rest);
            push(char, &mut out);
            rest = &rest[length..];
        }
        if rest.is_empty() {
            out.extend([STOP; 8]);
            return out;
        }
    }
}

/// The part of `text` that became `range` of its normalised form.
pub fn source(text: &str, range: Range<usize>) -> Range<usize> {
    let (mut start, mut at, mut written, mut bytes) = (0, 0, 1, Vec::new());
    while at < text.len() && written < range.end {
        let (char, length) = escape::first_char(&text[at..]);
        bytes.clear();
        push(char, &mut bytes);
        (at, written) = (at + length, written + bytes.len());
        if written <= range.start {
            start = at;
        }
    }
    start..at
}

/// How many bytes the table can deal with alone. Whole blocks are tested without
/// branching, which the compiler vectorises.
fn plain_length(bytes: &[u8]) -> usize {
    let is_plain = |byte: &u8| byte.is_ascii() & (*byte != b'\\');
    let blocks = bytes.as_chunks::<16>().0.iter();
    let clear =
        16 * blocks.take_while(|block| block.iter().fold(true, |all, b| all & is_plain(b))).count();
    clear + bytes[clear..].iter().take_while(|byte| is_plain(byte)).count()
}

fn push(char: char, out: &mut Vec<u8>) {
    /// What the alphabets of Europe, the Middle East and India become.
    static COMMON: LazyLock<Vec<Option<char>>> =
        LazyLock::new(|| ('\0'..'\u{e00}').map(plain).collect());

    let (char, gap) = match COMMON.get(char as usize) {
        Some(&known) => (known, None),
        None if stands_alone(char) => (Some(char), Some(SPACE)),
        None => (plain(char), None),
    };
    match char {
        None => {}
        Some(char) if char.is_ascii() => out.push(ASCII[char as usize]),
        Some(char) => {
            out.extend(gap);
            char.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| out.push(byte));
            out.extend(gap);
        }
    }
}

/// The letter or the ASCII that this passes for; `None` if it cannot be seen.
fn plain(char: char) -> Option<char> {
    let letter = |index: u32| char::from(b'a' + (index % 26) as u8);
    let plain = match u32::from(char) {
        ..0x80 => return Some(char),
        0xad | 0x300..=0x36f | 0x61c | 0x180e | 0x200b..=0x200f | 0x202a..=0x202e => return None,
        0x2060..=0x206f | 0xfe00..=0xfe0f | 0xfeff | 0xe0100..=0xe01ef => return None,
        // Tag characters are invisible to people, yet models read them as ASCII.
        code @ 0xe0000..=0xe007f => char::from((code - 0xe0000) as u8),
        code @ 0x1d400..=0x1d6a3 => letter(code - 0x1d400),
        code @ 0x24b6..=0x24e9 => letter(code - 0x24b6),
        0xc0..=0x58f | 0x1d00..=0x1eff | 0x2100..=0x214f | 0xa731 => {
            let lower = char.to_lowercase().next().unwrap_or(char);
            look_alike(lower).unwrap_or(lower)
        }
        0x964 | 0x3002 => '.',
        0xab | 0xbb | 0x201c..=0x201e | 0x3001 => ',',
        0x3010 | 0x3011 => '|',
        // It joins the consonants of one Hindi word.
        0x94d => return Some(char),
        _ => fold(char),
    };
    Some(if plain.is_ascii() || plain.is_alphanumeric() { plain } else { ' ' })
}
