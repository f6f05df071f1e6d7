//! A number written in groups, such as `+1 (415) 555-0132`, read once for all
//! the kinds that might match it.

use std::ops::RangeInclusive;

use crate::detect::Reader;

/// The shortest and the longest number of any kind.
pub(super) const FEWEST: usize = 7;
const MOST: usize = 19;

/// The separator of groups with ` - ` or ` / ` between them, as sums have too.
pub(super) const SPACED_DASH: char = '~';

pub(super) struct Digits<'a> {
    pub text: &'a Reader<'a>,
    pub start: usize,
    pub plus: bool,
    values: [u8; MOST],
    groups: [Group; MOST],
    group_count: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    /// What stands between this group and the one before, if anything.
    pub separator: Option<char>,
    pub bracketed: bool,
    pub length: usize,
    /// The digits in this group and all before it.
    pub total: usize,
    pub start: usize,
    pub end: usize,
}

impl<'a> Digits<'a> {
    #[inline]
    pub fn read(text: &'a Reader<'a>, start: usize) -> Option<Self> {
        if !matches!(text.peek(start), '0'..='9' | '+' | '(') {
            return None;
        }
        let after_plus = text.take(start, "+");
        let mut digits = Self {
            text,
            start,
            plus: after_plus.or_else(|| text.take(start, "(+")).is_some(),
            values: [0; MOST],
            groups: [Group::default(); MOST],
            group_count: 0,
        };
        let (mut at, mut separator, mut total) = (after_plus.unwrap_or(start), None, 0);
        while let Some(group) = digits.read_group(at, separator, total) {
            digits.groups[digits.group_count] = group;
            digits.group_count += 1;
            total = group.total;
            (separator, at) = match text.next(group.end) {
                (' ', after) => match text.take(after, "- ").or_else(|| text.take(after, "/ ")) {
                    Some(after) => (Some(SPACED_DASH), after),
                    None => (Some(' '), after),
                },
                (char @ ('-' | '.' | '/'), after) => (Some(char), after),
                ('+', after) if is_in_query(text, start) => (Some(' '), after),
                _ => (None, group.end),
            };
        }
        (total >= FEWEST).then_some(digits)
    }

    fn read_group(&mut self, start: usize, separator: Option<char>, prior: usize) -> Option<Group> {
        let with_plus = self.text.take(start, "(+").filter(|_| prior == 0);
        let opened = with_plus.or_else(|| self.text.take(start, "("));
        let (mut end, mut total) = (opened.unwrap_or(start), prior);
        while let (digit @ '0'..='9', after) = self.text.next(end) {
            *self.values.get_mut(total)? = digit as u8 - b'0';
            (end, total) = (after, total + 1);
        }
        if total == prior {
            return None;
        }
        if opened.is_some() {
            end = self.text.take(end, ")")?;
        }
        let (bracketed, length) = (opened.is_some(), total - prior);
        Some(Group { separator, bracketed, length, total, start, end })
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups[..self.group_count]
    }

    /// The end of the longest reading that has this many digits, no plus sign,
    /// and `fits`.
    pub fn find(
        &self,
        digits: RangeInclusive<usize>,
        fits: impl Fn(&Reading) -> bool,
    ) -> Option<usize> {
        if self.plus {
            return None;
        }
        let counts = (1..=self.group_count).rev();
        let readings = counts.filter(|count| digits.contains(&self.groups[count - 1].total));
        let mut readings = readings.map(|count| self.first(count));
        readings.find(|reading| fits(reading) && ends_number(self.text, reading.end)).map(|r| r.end)
    }

    /// The first `count` groups, of which there must be that many.
    pub fn first(&self, count: usize) -> Reading<'_> {
        let last = self.groups[count - 1];
        Reading { values: &self.values[..last.total], groups: &self.groups[..count], end: last.end }
    }
}

/// The first few groups, taken as a whole number.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub values: &'a [u8],
    pub groups: &'a [Group],
    pub end: usize,
}

impl Reading<'_> {
    pub fn has_lengths(&self, lengths: &[usize]) -> bool {
        self.groups.iter().map(|group| group.length).eq(lengths.iter().copied())
    }

    /// Whether there are no brackets, and only `allowed` between the groups.
    pub fn separated_by(&self, allowed: &[char]) -> bool {
        self.groups.iter().all(|group| {
            !group.bracketed && group.separator.is_none_or(|char| allowed.contains(&char))
        })
    }

    /// Whether the groups all have the same between them.
    pub fn is_evenly_separated(&self) -> bool {
        self.groups[1..].array_windows().all(|[a, b]| a.separator == b.separator)
    }

    /// The number that the first `count` digits make.
    pub fn prefix(&self, count: usize) -> u32 {
        self.values.iter().take(count).fold(0, |sum, &digit| sum * 10 + u32::from(digit))
    }
}

/// Whether `at` starts a value in a URL's query or a form, where `+` is a space.
fn is_in_query(text: &Reader, at: usize) -> bool {
    let name = text.before(at).strip_suffix('=').unwrap_or_default();
    let is_in_name = |char: char| char.is_ascii_alphanumeric() || char == '_';
    text.was_escaped(at) || name.trim_end_matches(is_in_name).ends_with(['?', '&'])
}

/// Whether a number can stop at `at`: not inside a word, a decimal or a code.
pub(super) fn ends_number(text: &Reader, at: usize) -> bool {
    match text.next(at) {
        ('.' | '-', after) => !text.peek(after).is_ascii_digit(),
        (char, _) => !char.is_ascii_alphanumeric(),
    }
}
