//! Numbers that a bank or a state issues.

use super::digits::{Digits, Reading, SPACED_DASH, ends_number};
use super::label::{Label, Labels};
use super::surroundings::{self, Row};
use crate::detect::Reader;

/// Each country's code and the length of its IBANs: sorted, five bytes a line.
const IBAN_LENGTHS: &str = include_str!("iban_lengths.txt");

pub(super) fn card(digits: &Digits, labelled: impl Fn() -> bool) -> Option<usize> {
    // One row of numbers in ten passes the Luhn check, so the groups have to tell.
    let printed_like_a_card = |card: &Reading| match card.groups {
        [_] => has_usual_length(card) || !surroundings::is_id(digits),
        [fours @ .., last] if fours.iter().all(|group| group.length == 4) => last.length <= 5,
        _ => [&[4, 6, 5][..], &[4, 6, 4], &[4, 5, 6], &[4, 3, 3, 3], &[6, 13], &[8, 8]]
            .iter()
            .any(|lengths| card.has_lengths(lengths)),
    };
    let is_amid_a_row = |card: &Reading| match card.groups {
        [_] => false,
        [_, second, ..] if second.length == 4 => Row::around(digits, card).has_stray_fours(),
        _ => Row::around(digits, card).len() >= 3,
    };
    digits.find(13..=19, |card| {
        let is_dotted = card.groups.len() > 2 && card.separated_by(&['.']);
        let looks_right = || has_issuer(card) && printed_like_a_card(card) && !is_amid_a_row(card);
        (is_dotted || card.separated_by(&[' ', '-', SPACED_DASH]))
            && passes_luhn(card.values)
            && (looks_right() || ((has_issuer(card) || card.values.len() >= 15) && labelled()))
    })
}

pub(super) fn could_be_card(number: &Reading) -> bool {
    has_issuer(number) && passes_luhn(number.values)
}

fn has_issuer(card: &Reading) -> bool {
    match card.prefix(4) {
        // JCB's old ranges. At other lengths these are timestamps.
        1800 | 2131 => card.values.len() == 15,
        // Mir and Mastercard. At other lengths these may be dates.
        2200..=2204 | 2221..=2720 => card.values.len() == 16,
        // Diners Club, American Express, JCB.
        3000..=3059 | 3095 | 3400..=3999 => card.values.len() >= 14,
        // Visa, Mastercard, Maestro, Discover, UnionPay, RuPay.
        4000..=6999 => true,
        // UnionPay, RuPay, Troy.
        8100..=8299 | 9792 => card.values.len() >= 16,
        _ => false,
    }
}

/// Few cards have another length, and many ids do.
fn has_usual_length(card: &Reading) -> bool {
    match card.prefix(2) {
        18 | 21 | 34 | 37 => card.values.len() == 15,
        30 | 36 | 38 | 39 => matches!(card.values.len(), 14 | 16),
        40..=49 => matches!(card.values.len(), 13 | 16),
        _ => card.values.len() == 16,
    }
}

fn passes_luhn(values: &[u8]) -> bool {
    let weigh = |(position, &digit): (usize, &u8)| match (position % 2, digit * 2) {
        (0, _) => u32::from(digit),
        (_, doubled) => u32::from(doubled / 10 + doubled % 10),
    };
    values.iter().rev().enumerate().map(weigh).sum::<u32>() % 10 == 0
}

pub(super) fn ssn(digits: &Digits, labels: &Labels) -> Option<usize> {
    digits.find(9..=9, |ssn| {
        let issued = !matches!(ssn.prefix(3), 0 | 666 | 900..)
            && ssn.values[3..5] != [0; 2]
            && ssn.values[5..] != [0; 4];
        let stands_out = || {
            ssn.separated_by(&[' ', '-', '.'])
                && ssn.is_evenly_separated()
                && !surroundings::is_in_sum(digits, ssn)
                && !Row::around(digits, ssn).is_table(ssn)
        };
        let grouped = ssn.has_lengths(&[3, 2, 4]) && (stands_out() || labels.has(Label::Ssn));
        issued
            && (grouped || (ssn.has_lengths(&[9]) && labels.has(Label::Ssn)))
            && !labels.says_rather(Label::Reference, Label::Ssn)
    })
}

/// A French SIREN or SIRET, by its `length`.
pub(super) fn company(digits: &Digits, length: usize) -> Option<usize> {
    digits.find(length..=length, |number| number.separated_by(&[' ']) && passes_luhn(number.values))
}

pub(super) fn iban(text: &Reader, start: usize) -> Option<usize> {
    let (2, check) = text.run(start, 2, |char| char.is_ascii_alphabetic()) else { return None };
    let (2, _) = text.run(check, 2, |char| char.is_ascii_digit()) else { return None };

    let (first, second) = text.next(start);
    let country = [first, text.peek(second)].map(|letter| letter.to_ascii_uppercase() as u8);
    let entries = IBAN_LENGTHS.as_bytes().as_chunks::<5>().0;
    let entry = entries.get(entries.binary_search_by(|e| e[..2].cmp(&country)).ok()?)?;
    let length = usize::from((entry[2] - b'0') * 10 + entry[3] - b'0');

    let mut symbols = [0; 34];
    let symbols = symbols.get_mut(..length)?;
    let end = read_symbols(text, start, symbols, |_, char| matches!(char, ' ' | '-'))?;
    symbols.rotate_left(4);
    let append =
        |rest: u32, &symbol: &u32| (rest * if symbol < 10 { 10 } else { 100 } + symbol) % 97;
    (symbols.iter().fold(0, append) == 1).then_some(end)
}

/// The French social security number, whose last two digits are a key.
pub(super) fn nir(text: &Reader, start: usize) -> Option<usize> {
    if !matches!(text.peek(start), '1' | '2') {
        return None;
    }
    let mut symbols = [0; 15];
    // Sex, year, month, department, town, serial number and key; or only the key apart.
    let is_grouped = text.run(start, 4, |char| char.is_ascii_digit()).0 < 4;
    let is_gap = |index, char| {
        matches!(char, ' ' | '.')
            && (index == 13 || is_grouped && matches!(index, 1 | 3 | 5 | 7 | 10))
    };
    let end = read_symbols(text, start, &mut symbols, is_gap)?;
    // Corsica's departments, 2A and 2B, count as 19 and 18.
    match symbols[5..7] {
        [2, 10] => symbols[5..7].copy_from_slice(&[1, 9]),
        [2, 11] => symbols[5..7].copy_from_slice(&[1, 8]),
        _ => {}
    }
    let number = |digits: &[u32]| digits.iter().fold(0, |sum, &digit| sum * 10 + u64::from(digit));
    let valid = symbols.iter().all(|&symbol| symbol < 10)
        && matches!(number(&symbols[3..5]), 1..=12 | 20..=42 | 50..)
        && 97 - number(&symbols[..13]) % 97 == number(&symbols[13..]);
    valid.then_some(end)
}

/// Fills `symbols` with base-36 digits, passing single separators between them.
fn read_symbols(
    text: &Reader,
    mut at: usize,
    symbols: &mut [u32],
    is_gap: impl Fn(usize, char) -> bool,
) -> Option<usize> {
    for (index, symbol) in symbols.iter_mut().enumerate() {
        let (mut char, mut after) = text.next(at);
        if is_gap(index, char) {
            (char, after) = text.next(after);
        }
        (*symbol, at) = (char.to_digit(36)?, after);
    }
    (!text.peek(at).is_ascii_alphanumeric()).then_some(at)
}

pub(super) fn passport(text: &Reader, start: usize, labels: &Labels) -> Option<usize> {
    let code = Code::read(text, start, false)?;
    let fits = (6..=9).contains(&code.length) && code.digits >= 5;
    (fits && labels.has(Label::Passport)).then_some(code.end)
}

pub(super) fn drivers_license(text: &Reader, start: usize, labels: &Labels) -> Option<usize> {
    let code = Code::read(text, start, true)?;
    let fits = code.length >= 5 && code.digits >= 4;
    (fits && labels.has(Label::License)).then_some(code.end)
}

/// A document number: up to 15 letters and digits.
struct Code {
    length: usize,
    digits: usize,
    end: usize,
}

impl Code {
    fn read(text: &Reader, start: usize, hyphens: bool) -> Option<Self> {
        let mut code = Self { length: 0, digits: 0, end: start };
        while code.length <= 15 {
            let (mut char, mut after) = text.next(code.end);
            if char == '-' && hyphens && code.length > 0 {
                (char, after) = text.next(after);
            }
            if !char.is_ascii_alphanumeric() {
                return (code.digits > 0 && ends_number(text, code.end)).then_some(code);
            }
            code.length += 1;
            code.digits += usize::from(char.is_ascii_digit());
            code.end = after;
        }
        None
    }
}
