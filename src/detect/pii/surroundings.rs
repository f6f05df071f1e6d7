//! What stands around a number, and shows it to be part of something else: a sum,
//! a code, a row of a table, a dump or a drawing.

use std::iter::successors;

use super::account;
use super::digits::{Digits, Reading};
use crate::detect::Reader;

/// How many neighbours are read on each side, and how long one can be.
const MOST_FIGURES: usize = 8;
const LONGEST_FIGURE: usize = 20;

/// What ends the prefix of a log's line.
const LEVELS: [&str; 7] = ["TRACE", "DEBUG", "INFO", "WARN", "WARNING", "ERROR", "FATAL"];
const UNITS: [&str; 6] = ["ns", "ms", "bytes", "kb", "mb", "rows"];

/// The numbers on either side of one, with single spaces between them all.
pub(super) struct Row<'a> {
    sides: [Side<'a>; 2],
    meets_card: bool,
    is_dump: bool,
}

struct Side<'a> {
    /// The nearest first.
    figures: Vec<&'a str>,
    /// What comes after those, if anything.
    word: &'a str,
}

impl<'a> Row<'a> {
    pub fn around(digits: &Digits<'a>, number: &Reading) -> Self {
        let text = digits.text;
        let word_before = |rest: &'a str| {
            let rest = rest.strip_suffix(' ')?;
            Some(rest.split_at(rest.trim_end_matches(is_in_word).len()))
        };
        let word_after = |at| {
            let start = text.take(at, " ")?;
            Some(start..text.run(start, LONGEST_FIGURE, is_in_word).1)
        };
        let before = successors(word_before(text.before(digits.start)), |w| word_before(w.0));
        let mut at = Some(number.end);
        let after = std::iter::from_fn(|| {
            let word = word_after(at?);
            at = word.as_ref().map(|word| word.end);
            Some(&text.text[word?])
        });
        let next = text.take(number.end, " ").and_then(|at| Digits::read(text, at));
        Self {
            sides: [Side::of(before.map(|(_, word)| word)), Side::of(after)],
            meets_card: next
                .is_some_and(|next| next.find(15..=16, account::could_be_card).is_some()),
            is_dump: is_in_dump(text.before(digits.start)),
        }
    }

    /// Whether the number is only a few cells of the row.
    pub fn is_table(&self, number: &Reading) -> bool {
        let lengths = || number.groups.iter().map(|group| group.length);
        let [before, after] = &self.sides;
        let is_uneven = lengths().any(|length| length != number.groups[0].length);
        // Another number of its form, or a card, makes this one of a list.
        let is_listed = (is_uneven
            && (before.starts_with(lengths().rev()) || after.starts_with(lengths())))
            || self.meets_card;
        // Brackets, or hyphens as North America has them, hold a number together.
        let is_bound = number.groups.iter().any(|group| group.bracketed)
            || (!number.separated_by(&[' ']) && number.values.len() > 9)
            || (number.has_lengths(&[3, 2, 4]) && !number.separated_by(&[' ']));
        if is_listed || is_bound {
            return false;
        }
        // One neighbour may be a room's or a line's number. Few cells start with a zero.
        let has_words = before.meets_word() || after.meets_word();
        let is_telling = |side: &Side| match side.figures[..] {
            [only] if number.values[0] == 0 => only.len() >= if has_words { 6 } else { 3 },
            [_] => !side.meets_word(),
            _ => false,
        };
        self.is_dump
            || LEVELS.contains(&after.word)
            || self.len() >= 2
            || self.sides.iter().any(is_telling)
    }

    /// Whether groups of four go on beside a card's, and cannot be other cards.
    pub fn has_stray_fours(&self) -> bool {
        let fours = |side: &Side| side.figures.iter().take_while(|word| word.len() == 4).count();
        let [before, after] = self.sides.each_ref().map(fours);
        self.is_dump || (before % 4 != 0 && self.len() >= 2) || after % 4 >= 2
    }

    pub fn len(&self) -> usize {
        self.sides.iter().map(|side| side.figures.len()).sum()
    }
}

impl<'a> Side<'a> {
    fn of(words: impl Iterator<Item = &'a str>) -> Self {
        let mut figures = Vec::new();
        for word in words.take(MOST_FIGURES) {
            if !is_figure(word) {
                return Self { figures, word };
            }
            figures.push(word);
        }
        Self { figures, word: "" }
    }

    /// As it would in a sentence.
    fn meets_word(&self) -> bool {
        self.word.starts_with(char::is_alphabetic)
    }

    fn starts_with(&self, lengths: impl ExactSizeIterator<Item = usize>) -> bool {
        self.figures.iter().take(lengths.len()).map(|figure| figure.len()).eq(lengths)
    }
}

fn is_in_word(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '.' | '-' | '+' | ':' | '/')
}

/// `-4.5`, a dump's `6f2e` or a drawing's `96z`, but not a time, a date or `9am`.
fn is_figure(word: &str) -> bool {
    let bytes = word.as_bytes();
    let has_word = bytes.array_windows::<2>().any(|pair| pair.iter().all(u8::is_ascii_alphabetic));
    let is_hex = bytes.iter().all(u8::is_ascii_hexdigit);
    let is_date = word.contains([':', '/'])
        || (word.matches('-').count() == 2 && !word.contains(|c: char| c == '.' || c > '9'));
    // What a line of `ls -l` starts with.
    let is_mode = bytes.len() == 10 && bytes.iter().all(|byte| b"-dlrwxst".contains(byte));
    is_mode || (bytes.iter().any(u8::is_ascii_digit) && (is_hex || !has_word) && !is_date)
}

/// Whether the line so far is one of `od`, `xxd` or `hexdump`: an offset, and no word.
fn is_in_dump(before: &str) -> bool {
    let mut words = before.rsplit('\n').next().unwrap_or_default().split_ascii_whitespace();
    let is_hex = |word: &str| word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let offset = words.next().unwrap_or_default().trim_end_matches(':');
    offset.len() >= 6
        && offset.starts_with("00")
        && is_hex(offset)
        && words.all(|word| word.len() <= 2 || is_hex(word))
}

/// Whether an operator joins the number to another.
pub(super) fn is_in_sum(digits: &Digits, number: &Reading) -> bool {
    let text = digits.text;
    let before = text.before(digits.start);
    let follows = ["*", "+", "^", " * ", " + ", " × "]
        .iter()
        .any(|sign| before.strip_suffix(sign).is_some_and(|rest| rest.ends_with(char::is_numeric)));
    let precedes = ["=", "*", "^", " = ", " * ", " + ", " × "].iter().any(|sign| {
        text.take(number.end, sign)
            .is_some_and(|at| text.peek(text.take(at, "-").unwrap_or(at)).is_ascii_digit())
    });
    follows || precedes
}

/// Whether the number goes on from a code such as `TX-`, a drawing's `l-`, a path or a time of day.
pub(super) fn is_in_code(digits: &Digits, number: &Reading) -> bool {
    let before = digits.text.before(digits.start);
    let word = |end: &str| {
        let rest = before.strip_suffix(end)?;
        Some(&rest[rest.trim_end_matches(|char: char| char.is_ascii_alphanumeric()).len()..])
    };
    let is_code = word("-").is_some_and(|word| {
        // `Nora-415-555-0132`.
        let is_name = word.len() > 1
            && word.bytes().skip(1).all(|byte| byte.is_ascii_lowercase())
            && number.groups.len() > 1;
        !(word.is_empty() || is_name || digits.text.follows_escape(digits.start - 1))
    });
    let goes_on = |sign: char| {
        word(sign.encode_utf8(&mut [0; 4])).is_some_and(|word| word.contains(char::is_numeric))
            && number.groups.get(1).is_some_and(|group| group.separator == Some(sign))
    };
    !digits.plus && (is_code || goes_on('/') || goes_on('.') || is_in_time(before, number))
}

/// Whether the first group is the seconds of `10:05:07`, or the thousandths after those.
fn is_in_time(before: &str, number: &Reading) -> bool {
    let [.., b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', sign] = before.as_bytes() else {
        return false;
    };
    matches!((sign, number.groups[0].length), (b':', 2) | (b':' | b',', 3))
        && number.separated_by(&[' '])
}

/// Whether the number is given to a name, ends one, or is a cell among numbers.
pub(super) fn is_id(digits: &Digits) -> bool {
    let before = digits.text.before(digits.start);
    let signs = before.trim_end_matches([' ', '"']);
    matches!(before.as_bytes(), [.., b'_' | b'-' | b'/' | b'#'] | [.., b'0'..=b'9', b',' | b'\t'])
        || ["=", "\":", "id", "Id", "ID", "id:", "Id:", "ID:"].iter().any(|end| {
            // But not "paid".
            signs
                .strip_suffix(end)
                .is_some_and(|rest| !end.starts_with('i') || !rest.ends_with(char::is_alphabetic))
        })
}

/// Whether a unit follows, as in `1048576 bytes`.
pub(super) fn has_unit(text: &Reader, end: usize) -> bool {
    let start = text.take(end, " ").unwrap_or(end);
    let mut units = UNITS.iter().filter_map(|unit| text.take(start, unit));
    units.any(|end| !text.peek(end).is_alphanumeric())
}

/// Whether the last group is the start of a time of day.
pub(super) fn ends_in_hour(text: &Reader, number: &Reading) -> bool {
    number.groups.last().is_some_and(|last| last.separator == Some(' ') && last.length <= 2)
        && text.take(number.end, ":").is_some_and(|at| text.peek(at).is_ascii_digit())
}

/// Whether a comma, a semicolon or a tab leads on to another number.
pub(super) fn has_next_cell(text: &Reader, end: usize) -> bool {
    matches!(text.next(end), (',' | ';' | '\t', next) if text.peek(next).is_ascii_digit())
}

pub(super) fn starts_line(text: &Reader, at: usize) -> bool {
    let before = text.before(at);
    before.is_empty() || before.ends_with('\n') || before.ends_with(r"\n")
}
