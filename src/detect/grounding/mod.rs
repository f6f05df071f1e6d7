//! Whether a reply keeps to its reference material, judged by the words they share.
//!
//! A sentence is unsupported if it has a number or a name that no reference has, or if
//! most of its content words are in none. So a free paraphrase can be taken for an
//! invention, and a falsehood made of the references' own words passes.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use super::listed_words;
use super::phrases::normalise::stands_alone;

/// Words are compared by so many letters, after their endings are taken off.
const STEM: usize = 6;

const ABBREVIATIONS: [&str; 11] =
    ["Mr", "Mrs", "Ms", "Dr", "Prof", "St", "Mt", "No", "vs", "approx", "Fig"];

#[rustfmt::skip]
const NUMBERS: [&str; 28] = [
    "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven",
    "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
    "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety",
];

static EMPTY_WORDS: LazyLock<HashSet<&str>> = LazyLock::new(|| list(include_str!("empty.txt")));
static OPENERS: LazyLock<HashSet<&str>> = LazyLock::new(|| list(include_str!("openers.txt")));

fn list(file: &'static str) -> HashSet<&'static str> {
    listed_words(file).collect()
}

/// The percentage of the sentences of `reply` that are unsupported, rounded down.
pub fn unsupported<'a>(reply: &str, references: impl Iterator<Item = &'a str>) -> u8 {
    let (hasher, mut known) = (RandomState::new(), HashSet::new());
    for reference in references {
        each_term(reference, |_, term| _ = known.insert(hasher.hash_one(term)));
    }
    let (mut all, mut unsupported) = (0_usize, 0);
    for sentence in sentences(reply).filter(|sentence| sentence.contains(char::is_alphanumeric)) {
        let (mut words, mut new_words, mut has_new_fact) = (0, 0, false);
        each_term(without_marker(sentence), |is_fact, term| {
            let is_new = !known.contains(&hasher.hash_one(term));
            (words, new_words) = (words + 1, new_words + usize::from(is_new));
            has_new_fact |= is_fact && is_new;
        });
        all += 1;
        unsupported += usize::from(has_new_fact || 2 * new_words > words);
    }
    (100 * unsupported / all.max(1)) as u8
}

fn sentences(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let ends = |&(at, mark): &(usize, &str)| match mark {
            "." | "!" | "?" if text[at + 1..].starts_with(char::is_alphanumeric) => false,
            "." => {
                let word = text[..at].rsplit(|char: char| !char.is_alphanumeric()).next();
                let word = word.unwrap_or_default();
                let is_initial = word.len() == 1 && word.starts_with(char::is_alphabetic);
                let numbers_an_item = at <= 4 && word.parse::<u8>().is_ok();
                !(is_initial || numbers_an_item || ABBREVIATIONS.contains(&word))
            }
            _ => true,
        };
        let end = text.match_indices(['.', '!', '?', '\n', '。', '！', '？']).find(ends);
        let sentence;
        (sentence, text) = text.split_at(end.map_or(text.len(), |(at, mark)| at + mark.len()));
        (!sentence.is_empty()).then_some(sentence)
    })
}

/// The number of a list's item claims nothing.
fn without_marker(sentence: &str) -> &str {
    let rest = sentence.trim_start().trim_start_matches(|char: char| char.is_ascii_digit());
    rest.strip_prefix(". ").or_else(|| rest.strip_prefix(") ")).unwrap_or(sentence)
}

/// Calls `visit` with each content word in the form that is compared, and whether it is
/// a number or a name.
fn each_term(mut text: &str, mut visit: impl FnMut(bool, &str)) {
    let (mut term, mut is_first) = (String::new(), true);
    while let Some(start) = text.find(char::is_alphanumeric) {
        let (gap, rest) = text.split_at(start);
        let word;
        (word, text) = rest.split_at(word_length(rest));
        let opens = std::mem::take(&mut is_first) || gap.contains([':', '"', '“', '|']);
        term.clear();
        if word.starts_with(|char: char| char.is_ascii_digit()) {
            term.extend(word.chars().filter(|&char| char != ','));
            let has_fraction = term.contains('.');
            let number = if has_fraction { term.trim_end_matches('0') } else { &term };
            let number = number.trim_end_matches('.').trim_start_matches('0');
            // A source's number in square brackets is no claim either.
            if !(gap.ends_with('[') && text.starts_with(']')) {
                visit(true, number);
            }
            continue;
        }
        term.extend(word.chars().flat_map(char::to_lowercase));
        if let Some(number) = NUMBERS.iter().position(|name| *name == term) {
            let number = if number > 20 { (number - 18) * 10 } else { number };
            // "One" is more often a pronoun.
            visit(number != 1, number.to_string().trim_start_matches('0'));
        } else if term.len() > 1 && !EMPTY_WORDS.contains(&*term) {
            let is_name = word.starts_with(char::is_uppercase) && !(opens && is_common(&term));
            visit(is_name, stem(&term));
        }
    }
}

/// A number with its separators, a run of letters, or a character of a script without spaces.
fn word_length(text: &str) -> usize {
    let first = text.chars().next().unwrap_or_default();
    let ends = |&(at, char): &(usize, char)| match first {
        _ if at == 0 => false,
        '0'..='9' => {
            let digit_follows = || text[at + 1..].starts_with(|next: char| next.is_ascii_digit());
            !(char.is_ascii_digit() || (matches!(char, '.' | ',') && digit_follows()))
        }
        _ => stands_alone(first) || stands_alone(char) || !char.is_alphabetic(),
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}

/// Whether a sentence's first word has its capital for that reason alone.
fn is_common(word: &str) -> bool {
    const ENDINGS: [&str; 12] =
        ["ly", "ing", "ed", "tion", "sion", "ment", "ness", "ity", "ance", "ence", "ive", "able"];
    let is_plural =
        word.ends_with('s') && !["is", "us", "as", "os"].iter().any(|e| word.ends_with(e));
    is_plural || OPENERS.contains(word) || ENDINGS.iter().any(|ending| word.ends_with(ending))
}

fn stem(word: &str) -> &str {
    const ENDINGS: [&str; 12] =
        ["ation", "ings", "ing", "ied", "ies", "ers", "ed", "es", "er", "ly", "s", "y"];
    let without = |ending: &&str| word.strip_suffix(ending).filter(|stem| stem.len() >= 3);
    let stem = ENDINGS.iter().find_map(without).unwrap_or(word);
    let stem = stem.char_indices().nth(STEM).map_or(stem, |(end, _)| &stem[..end]);
    match stem.as_bytes() {
        [_, _, _, .., b'e'] => &stem[..stem.len() - 1],
        [_, _, .., a, b] if a == b && a.is_ascii() => &stem[..stem.len() - 1],
        _ => stem,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const REFERENCE: &str = "The Varn Bridge was designed by Dr. Ilse Moberg and opened in 1931. \
                             It is 1,250.50 metres long and carries four lanes.";

    #[test]
    fn each_sentence_is_held_against_the_references() {
        for (reply, expected) in [
            ("Moberg's design opens in 1931 [2].", 0),
            ("Sure! 1. It carries 4 lanes.\n2. It's 1250.5 metres long.", 0),
            ("", 0),
            ("The bridge opened in 1932.", 100),
            ("The bridge was designed by Dr. Lindqvist.", 100),
            ("Lindqvist designed the Varn Bridge.", 100),
            ("It carries six lanes.", 100),
            ("It carries forty lanes.", 100),
            ("It opened in 1931. Cyclists pay a toll at night. It has four lanes.", 33),
        ] {
            assert_eq!(unsupported(reply, [REFERENCE].into_iter()), expected, "{reply}");
        }
    }
}
