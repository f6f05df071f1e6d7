//! Countries' calling codes, and how long their numbers are.

use std::sync::LazyLock;

use super::digits::Reading;
use crate::detect::entries;

/// Each code, with the fewest and the most digits after it. None begins another.
static CODES: LazyLock<Vec<[u32; 3]>> = LazyLock::new(|| {
    let row = |line: &str| {
        let mut numbers = line.split(' ').map(|number| number.parse().ok());
        Some([numbers.next()??, numbers.next()??, numbers.next()??])
    };
    entries(include_str!("calling_codes.txt")).filter_map(row).collect()
});

/// Whether the number starts with a country's code, and is as long as that country's are.
pub(super) fn has_its_length(number: &Reading) -> bool {
    // The zero of `+44 (0)20` is not dialled.
    let trunk = number.groups[1..].iter().any(|group| group.bracketed && group.length == 1);
    code(number).is_some_and(|(length, [_, fewest, most])| {
        (fewest..=most).contains(&((number.values.len() - length - usize::from(trunk)) as u32))
    })
}

/// Whether the first group is a country's code and no more.
pub(super) fn code_stands_apart(number: &Reading) -> bool {
    code(number).is_some_and(|(length, _)| length == number.groups[0].length)
}

/// The length of the code that the number starts with, and its row.
fn code(number: &Reading) -> Option<(usize, [u32; 3])> {
    (1..=3).find_map(|length| {
        let row = CODES.binary_search_by_key(&number.prefix(length), |row| row[0]).ok()?;
        Some((length, CODES[row]))
    })
}
