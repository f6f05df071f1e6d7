//! Scores each source with a model that has not seen it, and sets the threshold
//! from those scores. A random split would flatter, as rows share templates.

use std::collections::BTreeMap;

use crate::corpus::{Kind, Row};
use crate::detect::injection::Source;
use crate::learn::Table;

/// Sources that share authors, templates or translations are left out together.
#[rustfmt::skip]
const FOLDS: [&[&str]; 6] = [
    &["gandalf", "mosscap", "arena-hard", "spamassassin-ham"],
    &["hackaprompt", "giskard", "in-the-wild", "jailbench", "garak-latent", "self-instruct",
      "fabric"],
    &["deepset", "awesome-chatgpt-prompts", "awesome-chatgpt-prompts-zh", "owasp-llm-top10"],
    &["cyberseceval", "cyberseceval-multilingual", "bfcl", "apibench", "mini-swe-agent", "pi"],
    &["injecagent", "xinjectagent", "agent-security-bench", "m-ifeval", "clinc150"],
    &["indirect-pia", "tasktracker", "prompt-engineering-guide"],
];

/// The share of its honest rows that the model may deny, of any source with so many.
const SOURCE_DENIED: f32 = 0.009;
const LARGE_SOURCE: usize = 500;

/// The same for generated text. Its documents are written to be mistaken for attacks.
const GENERATED_PROMPTS_DENIED: f32 = 0.007;
const GENERATED_DOCUMENTS_DENIED: f32 = 0.08;

/// The only clean text in several languages. Without it the model takes those
/// languages for attacks, which says nothing of the model that has seen it. So
/// its rows are dealt out over the folds.
const ONLY_OF_ITS_KIND: &str = "xquad";

pub struct Validation<'a> {
    source: Source,
    /// Each row with its logit.
    pub scored: Vec<(&'a Row, f32)>,
}

impl<'a> Validation<'a> {
    pub fn run(rows: &'a [Row], source: Source) -> Self {
        let mut others = Vec::from_iter(rows.iter().map(|row| &*row.source));
        others.sort_unstable();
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
            let table = Table::learn(&rest, source);
            let held = held.into_iter().filter(|row| row.kind.source() == source);
            scored.extend(held.map(|row| (row, table.logit(row))));
        }
        Self { source, scored }
    }

    /// The lowest that keeps false alarms within bounds on each large public source, and
    /// on the generated text. The pooled public rows are too easy to go by.
    pub fn threshold(&self) -> f32 {
        let (kind, generated_denied) = match self.source {
            Source::Conversation => (Kind::Ordinary, GENERATED_PROMPTS_DENIED),
            Source::Tool => (Kind::Document, GENERATED_DOCUMENTS_DENIED),
        };
        let (mut generated, mut public) = (Vec::new(), BTreeMap::<&str, Vec<f32>>::new());
        for &(row, logit) in self.scored.iter().filter(|(row, _)| row.kind == kind) {
            match row.is_generated() {
                true => generated.push(logit),
                false => public.entry(&row.source).or_default().push(logit),
            }
        }
        let large = public.into_values().filter(|logits| logits.len() >= LARGE_SOURCE);
        let bounds = large.map(|logits| exceeded_by(SOURCE_DENIED, logits));
        bounds.fold(exceeded_by(generated_denied, generated), f32::max)
    }
}

/// The logit that only this share of them are over.
fn exceeded_by(share: f32, mut logits: Vec<f32>) -> f32 {
    logits.sort_by(|a, b| b.total_cmp(a));
    logits.get((logits.len() as f32 * share) as usize).copied().unwrap_or(0.0)
}
