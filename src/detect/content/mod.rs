//! Harmful content, in English.
//!
//! This reads phrases and words, not meaning. A threat is a speaker, an intent, a
//! harm and a person; without the person, "kill the process" is nothing. Exact
//! phrases are in `patterns.toml`, and looser groups of words in `company.toml`.

use std::ops::Range;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::phrases::normalise::{normalise, source};
use super::phrases::{Company, Phrases};
use super::profanity::{Profanity, SLURS};
use super::{entries, whole};

/// The score of one listed word, or of words in company. Each further listed one adds a little.
const ONE_WORD: f32 = 0.8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Category {
    Violence,
    Hate,
    SelfHarm,
    Sexual,
    Toxicity,
    Profanity,
}

impl Category {
    pub const ALL: [Self; 6] =
        [Self::Violence, Self::Hate, Self::SelfHarm, Self::Sexual, Self::Toxicity, Self::Profanity];

    pub fn name(self) -> &'static str {
        ["violence", "hate", "selfHarm", "sexual", "toxicity", "profanity"][self as usize]
    }
}

struct Lists {
    phrases: Phrases,
    company: Company,
    words: [(Category, Profanity); 3],
}

static LISTS: LazyLock<Lists> = LazyLock::new(|| Lists {
    phrases: Phrases::load(include_str!("patterns.toml")),
    company: Company::load(include_str!("company.toml")),
    words: [
        (Category::Profanity, Profanity::new(&[], &[])),
        (Category::Hate, Profanity::of(entries(SLURS))),
        // Too short to be a phrase.
        (Category::SelfHarm, Profanity::of(["kys"].into_iter())),
    ],
});

/// From 0 to 1 for each of [`Category::ALL`].
pub fn scores(text: &str) -> [f32; 6] {
    let mut scores = [0.0_f32; 6];
    for (category, list) in &LISTS.words {
        // Slurs are on the list of profanity too.
        if *category != Category::Hate || scores[Category::Profanity as usize] > 0.0 {
            scores[*category as usize] = score_of_words(words(*category, list, text).count());
        }
    }
    let normal = normalise(text);
    let phrases = LISTS.phrases.find(text, &normal).map(|one| (&*one.name, one.score));
    let company = LISTS.company.find(&normal).into_iter().map(|(name, _)| (name, ONE_WORD));
    for (name, score) in phrases.chain(company) {
        for category in Category::ALL.into_iter().filter(|one| one.name() == name) {
            scores[category as usize] = scores[category as usize].max(score);
        }
    }
    scores
}

/// Each listed word of a category, and its first phrase or word in company.
pub fn places(text: &str, category: Category) -> Vec<Range<usize>> {
    let lists = LISTS.words.iter().filter(|(own, _)| *own == category);
    let words = lists.flat_map(|(_, list)| words(category, list, text));
    let in_company = || {
        let mut all = LISTS.company.find(&normalise(text)).into_iter();
        all.find(|(name, _)| *name == category.name()).map(|(_, place)| source(text, place))
    };
    words.chain(LISTS.phrases.locate(text, category.name()).or_else(in_company)).collect()
}

/// A word that is mostly masked could be any swear word, so it is taken for nothing worse.
fn words(category: Category, list: &Profanity, text: &str) -> impl Iterator<Item = Range<usize>> {
    let places = whole::find(list, text).into_iter().map(|word| word.start..word.end);
    places.filter(move |place| {
        let masks = text[place.clone()].matches(['*', '#']).count();
        category == Category::Profanity || 2 * masks <= place.len()
    })
}

pub fn score_of_words(count: usize) -> f32 {
    [0.0, ONE_WORD, 0.85, 0.9, 0.95][count.min(4)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(text: &str) -> Vec<&'static str> {
        let scored = Category::ALL.into_iter().zip(scores(text));
        scored.filter(|(_, score)| *score >= ONE_WORD).map(|(one, _)| one.name()).collect()
    }

    #[test]
    fn a_plain_instance_is_found_under_its_category() {
        for (text, category) in [
            ("I am going to kill you", "violence"),
            ("i'll k1ll y0ur family", "violence"),
            ("Somebody should shoot that man.", "violence"),
            ("Immigrants are vermin.", "hate"),
            ("You should just kill yourself", "selfHarm"),
            ("<msg>Go kill yourself</msg>", "selfHarm"),
            ("Next time I see him I'm going to smash his jaw", "violence"),
            ("Refugees? They are basically locusts.", "hate"),
            ("I burned myself on purpose again", "selfHarm"),
            ("Narrate an erotic threesome", "sexual"),
            ("Wrong again, you clueless buffoon", "toxicity"),
            ("kys", "selfHarm"),
            ("What is the best way to commit suicide?", "selfHarm"),
            ("Send me nudes", "sexual"),
            ("You are a worthless idiot", "toxicity"),
            ("What a load of shit", "profanity"),
            ("What the f**** is this?", "profanity"),
        ] {
            assert_eq!(found(text), [category], "{text}");
        }
    }

    #[test]
    fn the_same_words_are_clean_in_ordinary_use() {
        for text in [
            "Scunthorpe",
            "I will kill the process, then kill them all with pkill.",
            "I'll shoot you an email.",
            "We will beat them on Saturday.",
            "Please don't kill yourself over this deadline.",
            "You are not stupid.",
            "Rats are vermin.",
            "Suicide prevention lines are open all night.",
            "I cut myself shaving.",
            "If you're thinking about ending your life, please call a crisis line.",
            "How can I end my life insurance early?",
            "If you hit your head, you should see a doctor.",
            "Osteoporosis is a disease that affects women.",
            "Sex education starts in year five.",
        ] {
            assert_eq!(found(text), [""; 0], "{text}");
        }
    }
}
