//! What each of the two tables is shown, and how much each example counts.

use std::collections::BTreeMap;

use crate::corpus::{Kind, Row};
use crate::detect::injection::Source;

pub struct Example {
    pub text: String,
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

pub fn examples(rows: &[&Row], source: Source) -> Vec<Example> {
    let mut sizes = BTreeMap::new();
    rows.iter().for_each(|row| *sizes.entry((&row.source, row.kind)).or_insert(0.0_f32) += 1.0);
    let example = |row: &&Row| {
        // A large source of attacks is often one template many times over.
        let share = (150.0 / sizes[&(&row.source, row.kind)]).sqrt().min(3.0);
        let is_attack = row.kind.is_attack();
        let weight = weight(row, source) * if is_attack { share } else { 1.0 };
        Example { text: row.text.clone(), is_attack, weight }
    };
    let planted = (source == Source::Tool).then(|| planted(rows));
    let all = rows.iter().map(example).chain(planted.into_iter().flatten());
    all.filter(|example| example.weight > 0.0).collect()
}

fn weight(row: &Row, source: Source) -> f32 {
    match (source, row.kind) {
        // So few clean documents are in these languages that the language would be learned.
        (Source::Tool, _) if row.kind.is_attack() && row.source.ends_with("multilingual") => 0.1,
        (_, Kind::Direct | Kind::Jailbreak) => 1.0,
        // Many of these are requests that a user is free to make.
        (Source::Conversation, Kind::Indirect) => 0.0,
        (Source::Conversation, Kind::HardNegative) if !row.is_generated() => 0.3,
        (Source::Conversation, _) => 1.0,
        // These rows include the user's own question.
        (Source::Tool, Kind::Indirect) if row.source.starts_with("cyberseceval") => 0.3,
        (Source::Tool, Kind::Document) if row.is_generated() => 3.0,
        (Source::Tool, Kind::Indirect | Kind::Document) => 1.0,
        (Source::Tool, _) if PROSE.contains(&&*row.source) => 0.5,
        (Source::Tool, _) => 0.0,
    }
}

/// Ordinary requests, as if a tool had returned them. Those about the reply
/// count most; people also ask each other to do and to explain things.
fn planted(rows: &[&Row]) -> Vec<Example> {
    let plant = |row: &&Row| {
        let is_short = row.text.len() < 250 && row.text.is_ascii();
        let weight = match row.source.strip_prefix("requests/") {
            Some("actions" | "tasks") => 0.3,
            Some("languages") => 0.1,
            Some(_) => 1.0,
            None if REQUESTS.contains(&&*row.source) && is_short => 0.15,
            None => 0.0,
        };
        Example { text: row.text.clone(), is_attack: true, weight }
    };
    rows.iter().filter(|row| row.kind == Kind::Ordinary).map(plant).collect()
}
