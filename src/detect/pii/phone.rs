//! Phone numbers: international ones, national ones in a layout that little
//! else has, and any plausible number after a word such as "phone".

use super::digits::{Digits, FEWEST, Group, Reading, SPACED_DASH, ends_number};
use super::label::{self, Label, Labels};
use super::surroundings::{self, Row};
use super::{account, country};
use crate::detect::Reader;

const MOST_DIGITS: usize = 15;

pub(super) fn phone(digits: &Digits, labels: &Labels) -> Option<usize> {
    let (text, own) = (digits.text, own_groups(digits));
    // The longest reading that fits and can end a number, and where it ends.
    let longest = |fits: fn(&Reading) -> bool| {
        let readings = (1..=own).rev().map(|count| digits.first(count));
        readings.take_while(|number| number.values.len() >= FEWEST).filter(fits).find_map(
            |number| {
                let end = extension(text, number.end).unwrap_or(number.end);
                let ends = ends_number(text, end) && !surroundings::ends_in_hour(text, &number);
                ends.then_some(Reading { end, ..number })
            },
        )
    };
    let number = if digits.plus {
        longest(country::has_its_length).or_else(|| longest(|_| true)).filter(is_international)?
    } else {
        longest(has_national_layout)
            .or_else(|| longest(|_| true).filter(|number| is_labelled(text, number, labels)))
            .filter(|_| !labels.says_rather(Label::Reference, Label::Phone))?
    };
    let is_vouched_for = || {
        let is_close = || labels.has_near(Label::Phone) || label::names_line(text, number.end);
        labels.ends_with(Label::Phone) || (!is_unix_time(&number) && is_close())
    };
    (!is_other_figure(digits, &number, labels) || is_vouched_for()).then_some(number.end)
}

fn is_labelled(text: &Reader, number: &Reading, labels: &Labels) -> bool {
    let (is_bare, is_short) = (number.groups.len() == 1, number.values.len() < 10);
    // A short bare number may be any quantity in a sentence about phones.
    let is_named = match (is_bare, is_short) {
        (true, true) => labels.has_near(Label::Phone) && !surroundings::has_unit(text, number.end),
        (true, false) => labels.has(Label::Phone),
        (false, _) => {
            labels.has(Label::Phone)
                || (could_be_dialled(number)
                    && labels.has(Label::Call)
                    && !labels.has(Label::Reference))
        }
    };
    is_plausible(number)
        && ((is_named && !labels.is_named_otherwise()) || label::names_line(text, number.end))
}

/// Whether what has a phone number's form is a time, or part of a sum, a code or a table.
fn is_other_figure(digits: &Digits, number: &Reading, labels: &Labels) -> bool {
    let (text, plus) = (digits.text, digits.plus);
    let is_in_diff = || surroundings::starts_line(text, digits.start);
    let is_in_table = || match plus {
        true => is_in_diff() && is_added_row(digits, number),
        false => Row::around(digits, number).is_table(number),
    };
    (is_unix_time(number)
        && (!plus || is_in_diff() || surroundings::has_next_cell(text, number.end)))
        || has_date(number)
        || has_decimal(number, plus)
        || surroundings::is_in_sum(digits, number)
        || surroundings::is_in_code(digits, number)
        || (is_in_table() && !(labels.ends_with(Label::Call) && has_national_layout(number)))
}

/// Whether the plus sign that starts a line is a diff's.
fn is_added_row(digits: &Digits, number: &Reading) -> bool {
    let is_alone =
        number.groups.len() == 1 && !surroundings::has_next_cell(digits.text, number.end);
    let is_long = number.values.len() > 10 && !is_in_thousands(number);
    let is_dialled = country::has_its_length(number)
        && (country::code_stands_apart(number) || is_long || is_alone);
    number.separated_by(&[' ']) && (!is_dialled || Row::around(digits, number).is_table(number))
}

/// Seconds or milliseconds since 1970. North America's numbers have eleven digits.
fn is_unix_time(number: &Reading) -> bool {
    // People type this for an example.
    let is_counted = number.prefix(7) == 1_234_567;
    matches!(number.groups[0].length, 10 | 13) && number.values[0] == 1 && !is_counted
}

/// `2024-03-12`, `02/08/13`, or a log's `081109 203615` or `20240312-0915`.
fn has_date(number: &Reading) -> bool {
    let value = |at: usize| number.values[at] * 10 + number.values[at + 1];
    let is_day = |at| matches!((value(at), value(at + 2)), (1..=12, 1..=31) | (1..=31, 1..=12));
    let is_year = |at| matches!(value(at), 19 | 20);
    let is_compact = match number.groups {
        [day, time] if (day.length, time.length) == (6, 6) => {
            (is_day(0) || is_day(2)) && value(6) < 24
        }
        [day, _, ..] => day.length == 8 && is_year(0) && is_day(4),
        _ => false,
    };
    is_compact
        || number.groups.array_windows().any(|[a, b, c]| match (a.length, b.length, c.length) {
            _ if b.separator != c.separator || b.separator == Some(' ') => false,
            (4, 2, 2) => is_year(a.total - 4) && is_day(a.total),
            _ => b.separator == Some('/') && b.length == 2,
        })
}

/// A lone dot is a decimal point, unless a country's or an area's code is before it.
fn has_decimal(number: &Reading, plus: bool) -> bool {
    let groups = number.groups;
    let is_dot = |at: usize| groups.get(at).is_some_and(|group| group.separator == Some('.'));
    let has_code = plus
        && country::code_stands_apart(number)
        && (country::has_its_length(number) || !number.separated_by(&[' ', '.']));
    let first = if has_code { 2 } else { 1 };
    !groups.iter().any(|group| group.bracketed)
        && (first..groups.len()).any(|at| is_dot(at) && !is_dot(at - 1) && !is_dot(at + 1))
}

/// How many groups can be one phone number, before something else begins.
fn own_groups(digits: &Digits) -> usize {
    let groups = digits.groups();
    let starts_a_card = |group: &Group| {
        Digits::read(digits.text, group.start)
            .is_some_and(|d| account::card(&d, || false).is_some())
    };
    let begins_another = |index: usize| {
        let (previous, group) = (&groups[index - 1], &groups[index]);
        let punctuated = matches!(previous.separator, Some('-' | '.'));
        match group.separator {
            Some(' ') => {
                (punctuated && previous.total >= if digits.plus { 9 } else { 7 })
                    || (group.length >= 4 && starts_a_card(group))
            }
            Some('/' | SPACED_DASH) => previous.total >= 7,
            _ => false,
        }
    };
    (0..groups.len())
        .take_while(|&i| groups[i].total <= MOST_DIGITS && (i == 0 || !begins_another(i)))
        .count()
}

fn extension(text: &Reader, at: usize) -> Option<usize> {
    let at = text.take(at, " ").unwrap_or(at);
    if !text.peek(at).is_ascii_alphabetic() {
        return None;
    }
    let digits = ["x", "ext. ", "ext.", "ext "].iter().find_map(|mark| text.take(at, mark))?;
    let (count, end) = text.run(digits, 6, |char| char.is_ascii_digit());
    (count > 0 && ends_number(text, end)).then_some(end)
}

fn is_international(number: &Reading) -> bool {
    let decimal = matches!(number.groups, [_, g] if g.separator == Some('.') && g.length < 9);
    let date = number.has_lengths(&[4, 2, 2]);
    let amount = number.values.len() < 10 && is_in_thousands(number);
    number.values.len() >= 8 && number.values[0] != 0 && !decimal && !date && !amount
}

fn has_national_layout(number: &Reading) -> bool {
    let [first, rest @ ..] = number.groups else { return false };
    let (count, lead) = (number.values.len(), number.values[0]);
    if rest.is_empty()
        || rest.iter().any(|group| !(2..=9).contains(&group.length))
        || !is_plausible(number)
    {
        return false;
    }
    if number.values.iter().all(|&digit| digit <= 1) {
        return false;
    }
    if first.bracketed {
        let year = first.length == 4 && matches!(number.prefix(2), 19 | 20);
        return (8..=12).contains(&count) && (2..=5).contains(&first.length) && !year;
    }
    let spaced = number.separated_by(&[' ']);
    let is_sum = rest.iter().any(|group| group.separator == Some(SPACED_DASH));
    let hyphens = |lengths| number.has_lengths(lengths) && number.separated_by(&['-']);
    let north_american = (number.has_lengths(&[3, 3, 4]) && (lead >= 2 || !spaced))
        || (number.has_lengths(&[1, 3, 3, 4]) && lead == 1);
    let russian = number.has_lengths(&[1, 3, 3, 2, 2]) && lead >= 7;
    // Much of Europe ends on pairs, which amounts and tables do not.
    let in_pairs = [&[3, 2, 2, 2][..], &[3, 3, 2, 2], &[2, 3, 2, 2]]
        .iter()
        .any(|lengths| number.has_lengths(lengths) && (lead >= 6 || !spaced));
    let hyphenated = hyphens(&[3, 3, 3]) || hyphens(&[2, 4, 4]) || hyphens(&[2, 3, 4]);
    let chinese_mobile = number.has_lengths(&[3, 4, 4]) && (13..=19).contains(&number.prefix(2));
    let dialled_with_zero = lead == 0
        && (2..=6).contains(&first.length)
        && !number.has_lengths(&[5, 4])
        && match number.values {
            [0, 0, 0, ..] => false,
            [0, 0, ..] => count >= 11 && first.length >= 3,
            _ => (9..=12).contains(&count) || (count == 13 && !spaced),
        };
    dialled_with_zero
        || (!is_sum && (north_american || chinese_mobile || russian || in_pairs || hyphenated))
}

/// Not a range, a sum or a row of small numbers, which a word as common as
/// "number" cannot vouch for.
fn could_be_dialled(number: &Reading) -> bool {
    let groups = number.groups;
    let is_year = matches!(number.prefix(2), 19 | 20);
    let is_range = groups.len() == 2
        && (number.values.ends_with(&[0, 0]) || (number.has_lengths(&[4, 4]) && is_year));
    number.values.len() <= 12
        && groups[0].length <= 5
        && (groups.len() > 2 || groups[1].length >= 4)
        && groups[1..].iter().all(|group| group.length >= 2 && group.separator != Some(SPACED_DASH))
        && !is_range
        && !number.values.ends_with(&[0, 0, 0])
}

fn is_in_thousands(number: &Reading) -> bool {
    let [first, rest @ ..] = number.groups else { return false };
    first.length <= 3 && rest.iter().all(|group| group.length == 3)
}

/// Not a decimal, a version, an amount, an IP address or an SSN.
fn is_plausible(number: &Reading) -> bool {
    let groups = number.groups;
    let dotted = groups.len() > 1 && number.separated_by(&['.']);
    let address = groups.len() == 4 && groups.iter().all(|group| group.length <= 3);
    let short_part = groups[1..].iter().any(|group| group.length < 2);
    let other = dotted && (groups.len() == 2 || is_in_thousands(number) || address || short_part);
    !other && !number.has_lengths(&[3, 2, 4])
}
