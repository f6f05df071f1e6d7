//! Dates with a day, a month and a year: in digits, or with an English month.

use crate::detect::Reader;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub(super) fn date(text: &Reader, start: usize) -> Option<usize> {
    let end = match number(text, start) {
        Some(first) => numeric(text, first).or_else(|| day_first(text, start)),
        None => month_first(text, start),
    }?;
    // The T of an ISO timestamp may follow, but no other letter.
    (!text.peek(end).is_ascii_alphanumeric() || text.peek(end) == 'T').then_some(end)
}

/// Where a month's name would start, if the digit at `at` were its day.
pub(super) fn month_before(text: &Reader, floor: usize, at: usize) -> Option<usize> {
    let end = text.run_back(at, floor, 2, is_gap);
    let start = text.run_back(end, floor, 9, |char| char.is_ascii_alphabetic());
    (start < end && end < at && month(text, start).is_some()).then_some(start)
}

fn numeric(text: &Reader, first: Number) -> Option<usize> {
    let (separator @ ('/' | '-' | '.'), after) = text.next(first.end) else { return None };
    let second = number(text, after)?;
    let (repeated, after) = text.next(second.end);
    let third = number(text, after).filter(|_| repeated == separator)?;
    let goes_on = matches!(text.next(third.end),
        (char, after) if char == separator && text.peek(after).is_ascii_digit());

    let year_first = first.length == 4 && first.is_year() && second.value <= 12 && third.is_day();
    let year_last = first.is_day() && first.value.min(second.value) <= 12 && third.is_year();
    (second.is_day() && (year_first || year_last) && !goes_on).then_some(third.end)
}

fn day_first(text: &Reader, start: usize) -> Option<usize> {
    let at = gap(text, day(text, start)?)?;
    let at = text.take(at, "of ").unwrap_or(at);
    year(text, gap(text, month(text, at)?)?)
}

fn month_first(text: &Reader, start: usize) -> Option<usize> {
    let at = gap(text, month(text, start)?)?;
    year(text, gap(text, day(text, at)?)?)
}

/// A month's name, or its first three or four letters.
fn month(text: &Reader, start: usize) -> Option<usize> {
    if !b"jfmasond".contains(&(text.peek(start).to_ascii_lowercase() as u8)) {
        return None;
    }
    let (length @ 3.., end) = text.run(start, 10, |char| char.is_ascii_alphabetic()) else {
        return None;
    };
    let word = &text.text[start..end];
    let spells = |name: &&str| {
        (matches!(length, 3 | 4) || length == name.len())
            && name.get(..length).is_some_and(|name| name.eq_ignore_ascii_case(word))
    };
    MONTHS.iter().any(spells).then_some(end)
}

fn day(text: &Reader, start: usize) -> Option<usize> {
    let end = number(text, start).filter(Number::is_day)?.end;
    Some(["st", "nd", "rd", "th"].iter().find_map(|suffix| text.take(end, suffix)).unwrap_or(end))
}

fn year(text: &Reader, start: usize) -> Option<usize> {
    number(text, start).filter(Number::is_year).map(|year| year.end)
}

fn gap(text: &Reader, start: usize) -> Option<usize> {
    let (count, end) = text.run(start, 2, is_gap);
    (count > 0).then_some(end)
}

fn is_gap(char: char) -> bool {
    matches!(char, ' ' | ',' | '.' | '/' | '-')
}

#[derive(Clone, Copy)]
struct Number {
    value: u32,
    length: usize,
    end: usize,
}

fn number(text: &Reader, start: usize) -> Option<Number> {
    let mut number = Number { value: 0, length: 0, end: start };
    while let (digit @ '0'..='9', end) = text.next(number.end) {
        if number.length == 4 {
            return None;
        }
        let value = number.value * 10 + u32::from(digit) - u32::from('0');
        number = Number { value, length: number.length + 1, end };
    }
    (number.length > 0).then_some(number)
}

impl Number {
    fn is_day(&self) -> bool {
        self.length <= 2 && (1..=31).contains(&self.value)
    }

    fn is_year(&self) -> bool {
        self.length == 2 || (1800..2200).contains(&self.value)
    }
}
