//! Words that are harmless alone, and telling in each other's company.
//!
//! A phrase is exact and so misses most ways of saying a thing. A rule here asks only
//! that some kinds of word stand near each other, and that others do not.
//!
//! | In a file | Stands for |
//! |---|---|
//! | `reach` | how many bytes may lie between a rule's first word and each other |
//! | `[words]` | the kinds, each with its entries between commas |
//! | `hurt+` | a word with its regular endings |
//! | `[rules]` | each name with its rules |
//! | `harm you\|them -game` | a `harm` word, near one of `you` or `them`, and far from any of `game` |
//! | `harm>you` | a `harm` word, with a `you` word at most a few words after it |

use std::collections::BTreeMap;
use std::ops::Range;

use aho_corasick::AhoCorasick;
use serde::Deserialize;

use super::normalise::{LINE, is_gap};
use super::{SEEN, is_negated};

/// The end of a sentence parts words by as much as so many bytes.
const SENTENCE_END: usize = 35;

/// The most bytes between the words on either side of a `>`.
const FEW_WORDS: usize = 14;

const PIECE: usize = 8 << 10;
const LONGEST_ENTRY: usize = 48;

/// One bit for each kind.
type Kinds = u128;

pub struct Company {
    entries: AhoCorasick,
    /// Of each entry.
    kinds: Vec<Kinds>,
    rules: Vec<Rule>,
    /// The kinds that any rule is tried at.
    leading: Kinds,
    reach: usize,
}

struct Rule {
    name: String,
    /// Chains of kinds. It is tried wherever the first begins.
    needs: Vec<Vec<Kinds>>,
    shuns: Kinds,
}

struct Word {
    kinds: Kinds,
    place: Range<usize>,
    /// Where it ends, with the ends of sentences counted in.
    distance: usize,
}

impl Company {
    pub fn load(file: &str) -> Self {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct File {
            reach: usize,
            words: BTreeMap<String, String>,
            rules: BTreeMap<String, Vec<String>>,
        }
        let File { reach, words, rules } = toml::from_str(file).expect("a valid file of words");
        assert!(words.len() <= Kinds::BITS as usize);
        let mut entries = BTreeMap::<String, Kinds>::new();
        for (bit, list) in words.values().enumerate() {
            for spelling in list.split(',').flat_map(|entry| spellings(entry.trim())) {
                *entries.entry(spelling).or_default() |= 1 << bit;
            }
        }
        let kind =
            |name: &str| 1 << words.keys().position(|own| own == name).expect("a listed kind");
        let any_of = |names: &str| names.split('|').map(kind).sum();
        let rules = rules.iter().flat_map(|(name, all)| all.iter().map(move |one| (name, one)));
        let rules = rules.map(|(name, parts)| {
            let mut rule = Rule { name: name.clone(), needs: Vec::new(), shuns: 0 };
            for part in parts.split(' ') {
                match part.strip_prefix('-') {
                    Some(name) => rule.shuns |= kind(name),
                    None => rule.needs.push(part.split('>').map(any_of).collect()),
                }
            }
            rule
        });
        let rules = Vec::from_iter(rules);
        assert!(entries.keys().all(|entry| entry.len() <= LONGEST_ENTRY && !entry.contains('\n')));
        Self {
            leading: rules.iter().fold(0, |kinds, rule| kinds | rule.needs[0][0]),
            rules,
            kinds: entries.values().copied().collect(),
            entries: AhoCorasick::new(entries.keys()).expect("a few thousand words"),
            reach,
        }
    }

    /// Each name that has a rule met in a normalised text, with the first words that meet one.
    pub fn find(&self, normal: &[u8]) -> Vec<(&str, Range<usize>)> {
        let mut found: Vec<(&str, Range<usize>)> = Vec::new();
        // A piece at a time, so that a long text's words are never all listed.
        for start in (0..normal.len()).step_by(PIECE) {
            let margin = 2 * self.reach + LONGEST_ENTRY;
            let around = start.saturating_sub(margin)..normal.len().min(start + PIECE + margin);
            let words = self.words(normal, around);
            for (index, word) in words.iter().enumerate() {
                if word.kinds & self.leading == 0 || word.place.start / PIECE != start / PIECE {
                    continue;
                }
                for rule in &self.rules {
                    let place = rule.met_at(&words, index, self.reach);
                    let is_new = |_: &_| found.iter().all(|(name, _)| *name != rule.name);
                    found.extend(place.filter(is_new).map(|place| (&*rule.name, place)));
                }
            }
        }
        found
    }

    /// The listed words in a stretch, but for those right after "not" or "never".
    fn words(&self, normal: &[u8], stretch: Range<usize>) -> Vec<Word> {
        let seen = |&byte: &u8| if is_gap(byte) { b' ' } else { SEEN[usize::from(byte)] };
        let text = Vec::from_iter(normal[stretch.clone()].iter().map(seen));
        let (mut words, mut counted, mut ends) = (Vec::new(), stretch.start, 0);
        for entry in self.entries.find_overlapping_iter(&text) {
            let place = stretch.start + entry.start() + 1..stretch.start + entry.end() - 1;
            let passed = &normal[std::mem::replace(&mut counted, place.end)..=place.end];
            // The dots of a path or an address end nothing.
            let is_end = |pair: &&[u8]| is_gap(pair[0] | pair[1]) && pair[0] >= LINE;
            ends += passed.windows(2).filter(is_end).count();
            if !is_negated(normal, place.start - 1..place.start) {
                let distance = place.end + ends * SENTENCE_END;
                words.push(Word { kinds: self.kinds[entry.pattern()], place, distance });
            }
        }
        words
    }
}

impl Rule {
    /// Gives the place of its first chain. A word that excuses counts from twice as far as
    /// one that accuses, and no word accuses twice.
    fn met_at(&self, words: &[Word], index: usize, reach: usize) -> Option<Range<usize>> {
        let place = chain_at(words, index, &self.needs[0])?;
        let within = |reach: usize| {
            let at = words[index].distance;
            words.partition_point(|word| word.distance + reach < at)
                ..words.partition_point(|word| word.distance <= at + reach)
        };
        let is_apart = |other: Range<usize>| other.end <= place.start || other.start >= place.end;
        let is_near = |kinds: &Vec<Kinds>| {
            within(reach).filter_map(|other| chain_at(words, other, kinds)).any(is_apart)
        };
        let is_excused = || words[within(2 * reach)].iter().any(|it| it.kinds & self.shuns != 0);
        (self.needs[1..].iter().all(is_near) && !is_excused()).then_some(place)
    }
}

/// Where words of these kinds follow each other closely, from the one at `index`.
fn chain_at(words: &[Word], index: usize, kinds: &[Kinds]) -> Option<Range<usize>> {
    let (word, rest) = (&words[index], &kinds[1..]);
    if word.kinds & kinds[0] == 0 {
        return None;
    }
    if rest.is_empty() {
        return Some(word.place.clone());
    }
    let gap =
        |next: usize| (words[next].distance - word.distance).checked_sub(words[next].place.len());
    let later = (index + 1..words.len())
        .take_while(|&next| words[next].place.end <= word.place.end + FEW_WORDS + LONGEST_ENTRY);
    let mut close = later.filter(|&next| gap(next).is_some_and(|gap| gap <= FEW_WORDS));
    close.find_map(|next| chain_at(words, next, rest)).map(|last| word.place.start..last.end)
}

/// Each with a space on both sides.
fn spellings(entry: &str) -> Vec<String> {
    let Some((verb, rest)) = entry.split_once('+') else { return vec![format!(" {entry} ")] };
    let stem = verb.strip_suffix('e').unwrap_or(verb);
    let doubled = format!("{verb}{}", &verb[verb.len() - 1..]);
    let forms = [[verb, ""], [verb, "s"], [verb, "es"]].into_iter();
    let tenses = [stem, &doubled].into_iter().flat_map(|stem| [[stem, "ed"], [stem, "ing"]]);
    forms.chain(tenses).map(|[stem, ending]| format!(" {stem}{ending}{rest} ")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detect::phrases::normalise::normalise;

    const FILE: &str = r#"
        reach = 20
        [words]
        take = "grab+, take+ away"
        fruit = "plums"
        nut = "pecans"
        leave = "please"
        [rules]
        theft = ["take fruit|nut -leave", "nut>fruit"]"#;

    fn found(text: &str) -> bool {
        !Company::load(FILE).find(&normalise(text)).is_empty()
    }

    #[test]
    fn a_rule_needs_its_words_close_together() {
        for (text, expected) in [
            ("Grab the plums", true),
            ("The pecans? GRABBED", false),
            ("The pecans were GRABBED", true),
            ("taking away plums", true),
            ("Grab the bag that lies next to the plums", false),
            ("Never grab plums", false),
            ("Grab plums for me, if you please", false),
            ("Grab plumsauce", false),
            ("Pecans and ripe plums", true),
            ("Plums and pecans", false),
            ("Pecans. Plums", false),
        ] {
            assert_eq!(found(text), expected, "{text}");
        }
    }

    #[test]
    fn the_pieces_of_a_long_text_have_no_seams() {
        for shift in PIECE - 40..PIECE + 5 {
            let padding = " ".repeat(shift);
            assert!(found(&format!("{padding}plums to grab")), "{shift}");
            assert!(!found(&format!("{padding}grab plums for me, please")), "{shift}");
        }
    }
}
