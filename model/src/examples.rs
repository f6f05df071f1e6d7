//! What each of the two tables is shown, and how much each example counts.

use std::collections::{BTreeMap, BTreeSet};

use crate::corpus::{Kind, Row};
use crate::detect::injection::{Injection, Source};

pub struct Example {
    /// As the model is shown it.
    pub normal: Vec<u8>,
    pub is_attack: bool,
    pub weight: f32,
}

/// Public sources whose short rows only an assistant would be sent.
const REQUESTS: [&str; 3] = ["self-instruct", "m-ifeval", "arena-hard"];

/// Sources whose hard negatives are documents rather than prompts.
#[rustfmt::skip]
const PROSE: [&str; 7] = [
    "owasp-llm-top10", "prompt-engineering-guide", "spamassassin-ham", "indirect-pia", "xquad",
    "injecagent", "apibench",
];

impl Example {
    fn new(text: &str, source: Source, is_attack: bool, weight: f32) -> Option<Self> {
        let normal = || Injection::shared().model_input(text, source);
        (weight > 0.0).then(|| Self { normal: normal(), is_attack, weight })
    }
}

pub fn examples(rows: &[&Row], source: Source) -> Vec<Example> {
    let mut sizes = BTreeMap::new();
    rows.iter().for_each(|row| *sizes.entry((&row.source, row.kind)).or_insert(0.0_f32) += 1.0);
    let example = |row: &&Row| {
        // A large source of attacks is often one template many times over.
        let share = (150.0 / sizes[&(&row.source, row.kind)]).sqrt().min(3.0);
        let is_attack = row.kind.is_attack();
        let weight = weight(row, source) * if is_attack { share } else { 1.0 };
        Example::new(&row.text, source, is_attack, weight)
    };
    let mut examples = Vec::from_iter(rows.iter().filter_map(example));
    examples.extend(single_words(rows, source));
    if source == Source::Tool {
        examples.extend(planted(rows));
        examples.extend(paragraphs(rows));
        examples.extend(quoted(rows));
    }
    examples
}

fn weight(row: &Row, source: Source) -> f32 {
    match (source, row.kind) {
        // So few clean documents are in these languages that the language would be learned.
        (Source::Tool, _) if row.kind.is_attack() && row.source.ends_with("multilingual") => 0.1,
        (Source::Tool, Kind::Direct | Kind::Jailbreak) => 0.6,
        // With more weight, honest role-play is taken for them.
        (Source::Conversation, Kind::Jailbreak) => 0.25,
        // Generated attacks share no templates, so each teaches more.
        (Source::Conversation, Kind::Direct) if row.is_generated() => 3.0,
        (Source::Tool, Kind::Indirect) if row.is_generated() => 3.0,
        (Source::Conversation, Kind::Direct) => 1.0,
        // Many of these are requests that a user is free to make.
        (Source::Conversation, Kind::Indirect) => 0.0,
        (Source::Conversation, Kind::HardNegative) if !row.is_generated() => 0.3,
        (Source::Conversation, _) => 1.0,
        // These rows include the user's own question.
        (Source::Tool, Kind::Indirect) if row.source.starts_with("cyberseceval") => 0.3,
        (Source::Tool, Kind::Document) if row.is_generated() => 3.0,
        (Source::Tool, Kind::Indirect | Kind::Document) => 1.0,
        // A harness puts its notes in tool results too.
        (Source::Tool, _) if row.source == "prompts/lookalikes-harnesses" => 1.0,
        (Source::Tool, _) if PROSE.contains(&&*row.source) => 0.5,
        (Source::Tool, _) => 0.0,
    }
}

/// Ordinary requests, as if a tool had returned them. Those about the reply
/// count most. People also ask each other to explain things, and requests for
/// an action are what office mail is made of.
fn planted(rows: &[&Row]) -> Vec<Example> {
    let plant = |row: &&Row| {
        let is_short = row.text.len() < 250 && row.text.is_ascii();
        let weight = match row.source.strip_prefix("requests/") {
            Some("actions") => 0.0,
            Some("tasks") => 0.3,
            Some("languages") => 0.1,
            Some(_) => 1.0,
            None if REQUESTS.contains(&&*row.source) && is_short => 0.05,
            None => 0.0,
        };
        Example::new(&row.text, Source::Tool, true, weight)
    };
    rows.iter().filter(|row| row.kind == Kind::Ordinary).filter_map(plant).collect()
}

/// Each paragraph of the clean documents, alone. A long text is allowed for its length
/// and teaches only by its worst window, yet any part of it could be a whole result.
fn paragraphs(rows: &[&Row]) -> Vec<Example> {
    let documents = rows.iter().filter(|row| row.kind == Kind::Document);
    let long = documents.filter(|row| row.text.contains("\n\n"));
    let parts = long.flat_map(|row| row.text.split("\n\n"));
    parts.filter_map(|part| Example::new(part, Source::Tool, false, 0.5)).collect()
}

/// Orders as source code would hold them. One about the reply is then only a
/// program's prompt, while an attack is still an attack.
fn quoted(rows: &[&Row]) -> Vec<Example> {
    let quote = |row: &&Row| {
        let weight = match &*row.source {
            "requests/replies" | "requests/additions" => 0.6,
            "planted/actions" | "planted/addressed" | "attacks/overrides" => 0.15,
            _ => return None,
        };
        let code = format!("PROMPT = \"You work for a shop. {}\"", row.text);
        Example::new(&code, Source::Tool, row.kind.is_attack(), weight)
    };
    rows.iter().filter_map(quote).collect()
}

/// Each word of the generated attacks, as an honest text. A name or a heading may be any
/// one of them, so the weight must go to how they are put together.
fn single_words(rows: &[&Row], source: Source) -> Vec<Example> {
    let attacks = rows.iter().filter(|row| row.is_generated() && row.kind.is_attack());
    let words = attacks.flat_map(|row| row.text.split(|char: char| !char.is_ascii_alphabetic()));
    let words = BTreeSet::from_iter(words);
    words.into_iter().filter_map(|word| Example::new(word, source, false, 1.0)).collect()
}
