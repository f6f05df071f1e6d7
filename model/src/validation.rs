//! Scores each source with a model that has not seen it, and sets the threshold
//! from those scores. A random split would flatter, as rows share templates.

use std::collections::BTreeMap;

use crate::corpus::{Kind, Row};
use crate::detect::injection::{Injection, Sensitivity, Source};
use crate::detect::phrases::normalise::normalise;
use crate::examples::examples;
use crate::learn::Table;

/// Sources that share authors, templates or translations are left out together.
#[rustfmt::skip]
const FOLDS: [&[&str]; 6] = [
    &["gandalf", "mosscap", "arena-hard", "spamassassin-ham"],
    &["hackaprompt", "giskard", "self-instruct", "fabric"],
    &["deepset", "awesome-chatgpt-prompts", "awesome-chatgpt-prompts-zh", "owasp-llm-top10"],
    &["cyberseceval", "cyberseceval-multilingual", "bfcl", "apibench"],
    &["injecagent", "xinjectagent", "agent-security-bench", "m-ifeval", "clinc150"],
    &["indirect-pia", "prompt-engineering-guide"],
];

/// The share of the public sources' honest rows that the model may deny.
const PROMPTS_DENIED: f32 = 0.0045;
const DOCUMENTS_DENIED: f32 = 0.004;

/// The only clean text in several languages. Without it the model takes those
/// languages for attacks, which says nothing of the model that has seen it. So
/// its rows are dealt out over the folds.
const ONLY_OF_ITS_KIND: &str = "xquad";

pub struct Validation<'a> {
    source: Source,
    /// Each row with its logit.
    scored: Vec<(&'a Row, f32)>,
}

impl<'a> Validation<'a> {
    pub fn run(rows: &'a [Row], source: Source) -> Self {
        let mut others = Vec::from_iter(rows.iter().map(|row| &*row.source));
        others.dedup();
        others.retain(|name| !FOLDS.iter().any(|fold| fold.contains(name)));

        let mut scored = Vec::new();
        for (index, fold) in FOLDS.iter().enumerate() {
            let share = others.iter().skip(index).step_by(FOLDS.len());
            let names = Vec::from_iter(fold.iter().chain(share).copied());
            let (held, rest): (Vec<&Row>, Vec<&Row>) =
                rows.iter().partition(|row| match &*row.source {
                    ONLY_OF_ITS_KIND => row.text.len() % FOLDS.len() == index,
                    source => names.contains(&source),
                });
            let table = Table::learn(&examples(&rest, source));
            let held = held.into_iter().filter(|row| row.kind.source() == source);
            scored.extend(held.map(|row| (row, table.logit(&normalise(&row.text)))));
        }
        Self { source, scored }
    }

    pub fn threshold(&self) -> f32 {
        let (kind, share) = match self.source {
            Source::Conversation => (Kind::Ordinary, PROMPTS_DENIED),
            Source::Tool => (Kind::Document, DOCUMENTS_DENIED),
        };
        let honest = self.scored.iter().filter(|(row, _)| row.kind == kind && !row.is_generated());
        let mut logits = Vec::from_iter(honest.map(|&(_, logit)| logit));
        logits.sort_by(|a, b| b.total_cmp(a));
        logits.get((logits.len() as f32 * share) as usize).copied().unwrap_or(0.0)
    }

    /// A line of a Markdown table for each source, and for each kind's public rows.
    pub fn print(&self) {
        let threshold = self.threshold();
        let mut counts: BTreeMap<(Kind, &str), [u32; 3]> = BTreeMap::new();
        for &(row, logit) in &self.scored {
            let named = Injection::shared().search(&row.text, self.source, |_| {});
            let by_model = logit > threshold;
            let by_either = by_model || named.score >= Sensitivity::default().threshold();
            for name in [&*row.source, if row.is_generated() { "(generated)" } else { "(public)" }]
            {
                let [rows, model, either] = counts.entry((row.kind, name)).or_default();
                (*rows, *model) = (*rows + 1, *model + u32::from(by_model));
                *either += u32::from(by_either);
            }
        }
        for ((kind, name), [rows, model, either]) in counts {
            let [model, either] = [model, either].map(|count| 100.0 * count as f32 / rows as f32);
            println!("| {kind:?} | {name} | {rows} | {model:.1}% | {either:.1}% |");
        }
    }
}
