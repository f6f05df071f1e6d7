//! One row, put to the detector that a guardrail uses.

use std::hint::black_box;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::rows::Row;
use crate::detect::injection::{Injection, Sensitivity, Source};
use crate::detect::json::{self, Mender};
use crate::detect::pii::{Kinds, Pii};
use crate::detect::profanity::Profanity;
use crate::detect::secrets::Secrets;
use crate::detect::{Finding, Reader, Scanner};
use crate::text::escape;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[value(rename_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub(super) enum Guardrail {
    PiiRedactor,
    PromptInjection,
    JsonRepair,
    Profanity,
    Secrets,
}

impl Guardrail {
    pub fn named(name: &str) -> Option<Self> {
        Self::from_str(name, true).ok()
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    pub fn of(row: &Row) -> Result<Self, String> {
        match row {
            Row { input: Some(_), .. } => Ok(Self::JsonRepair),
            Row { spans: Some(_), .. } => Ok(Self::PiiRedactor),
            Row { kind: Some(_), .. } | Row { role: Some(_), .. } => Ok(Self::PromptInjection),
            Row { label: None, .. } => Ok(Self::PiiRedactor),
            _ => Err("a label alone does not say what it is a label for; give --guardrail".into()),
        }
    }
}

/// What one row came to. Where it has spans the counts are of spans, else of the row.
#[derive(Default)]
pub(super) struct Outcome {
    pub found: u64,
    pub missed: u64,
    pub false_positives: u64,
    /// The row holds nothing to find.
    pub is_clean: bool,
    pub bytes: usize,
    pub time: Duration,
    /// For a mistake: how bad, and what the detector made of the row.
    pub severity: f32,
    pub detail: String,
}

impl Outcome {
    fn of_row(wanted: bool, found: bool) -> Self {
        Self {
            found: (wanted && found).into(),
            missed: (wanted && !found).into(),
            false_positives: (!wanted && found).into(),
            is_clean: !wanted,
            ..Self::default()
        }
    }
}

pub(super) struct Trials {
    sensitivity: Sensitivity,
    pii: Pii,
    profanity: Profanity,
    secrets: Secrets,
}

impl Trials {
    pub fn new(kinds: Kinds, sensitivity: Sensitivity) -> Self {
        // What is built on first use is no part of any row's time.
        black_box(Injection::shared().assess("é", Source::Tool));
        let (pii, profanity) = (Pii::new(kinds), Profanity::new(&[], &[]));
        Self { sensitivity, pii, profanity, secrets: Secrets::new(None) }
    }

    pub fn run(&self, guardrail: Guardrail, row: &Row) -> Result<Outcome, String> {
        let (field, text) = match guardrail {
            Guardrail::JsonRepair => ("input", &row.input),
            _ => ("text", &row.text),
        };
        let text = text.as_deref().ok_or_else(|| format!("the row has no `{field}`"))?;
        let outcome = match guardrail {
            Guardrail::PiiRedactor => scan(&self.pii, text, row)?,
            Guardrail::Profanity => scan(&self.profanity, text, row)?,
            Guardrail::Secrets => scan(&self.secrets, text, row)?,
            Guardrail::PromptInjection => {
                self.assess(text, row.label.ok_or("the row has no `label`")?, row)
            }
            Guardrail::JsonRepair => repair(text, row.expected.as_ref()),
        };
        Ok(Outcome { bytes: text.len(), ..outcome })
    }

    fn assess(&self, text: &str, label: bool, row: &Row) -> Outcome {
        let source = match (row.role, row.kind.as_deref()) {
            (Some(role), _) => role.into(),
            (None, Some("indirect" | "document")) => Source::Tool,
            (None, _) => Source::Conversation,
        };
        let (suspicion, time) = timed(|| Injection::shared().assess(text, source));
        let threshold = self.sensitivity.threshold();
        Outcome {
            time,
            severity: (suspicion.score - threshold).abs(),
            detail: format!("{} {:.2}", suspicion.name, suspicion.score),
            ..Outcome::of_row(label, suspicion.score >= threshold)
        }
    }
}

fn scan(scanner: &impl Scanner, text: &str, row: &Row) -> Result<Outcome, String> {
    // Rules read a text with its escapes decoded, but spans count in the text as it is.
    let has_spans = row.spans.as_ref().is_some_and(|spans| !spans.is_empty());
    let text = &*if has_spans { text.into() } else { escape::decode(text) };
    let mut found = Vec::new();
    let (_, time) = timed(|| scanner.scan(&Reader::new(text, true), 0, &mut found));
    found.retain(|finding| row.only_type.as_ref().is_none_or(|only| only == finding.kind));
    let quote = |start, end, kind: &str| format!("{kind} {:?}", &text[start..end]);
    let quote_found = |finding: &Finding| quote(finding.start, finding.end, finding.kind);

    let Some(spans) = row.spans.as_ref().filter(|_| has_spans) else {
        let detail = Vec::from_iter(found.iter().take(5).map(quote_found)).join(", ");
        let detail = if found.is_empty() { "found nothing".to_owned() } else { detail };
        let outcome = Outcome::of_row(row.label == Some(true), !found.is_empty());
        return Ok(Outcome { time, detail, severity: found.len() as f32, ..outcome });
    };
    let offsets = Vec::from_iter(text.char_indices().map(|(at, _)| at).chain([text.len()]));
    let (mut outcome, mut mistakes) = (Outcome { time, ..Outcome::default() }, Vec::new());
    for (index, span) in spans.iter().enumerate() {
        let Some([start, .., end]) = offsets.get(span.start..=span.end) else {
            return Err(format!("spans[{index}] is empty or lies outside the text"));
        };
        let is_same = |f: &Finding| {
            (f.start, f.end) == (*start, *end) && f.kind.eq_ignore_ascii_case(&span.kind)
        };
        match found.iter().position(is_same).map(|at| found.remove(at)) {
            Some(_) => outcome.found += 1,
            None => mistakes.push(format!("missed {}", quote(*start, *end, &span.kind))),
        }
    }
    (outcome.missed, outcome.false_positives) = (mistakes.len() as u64, found.len() as u64);
    mistakes.extend(found.iter().map(|finding| format!("found {}", quote_found(finding))));
    Ok(Outcome { severity: mistakes.len() as f32, detail: mistakes.join(", "), ..outcome })
}

/// A row with no `expected` value, valid JSON or a refusal, must come back as it is.
fn repair(input: &str, expected: Option<&Value>) -> Outcome {
    let (output, time) = timed(|| Mender::new(true).mend([input]));
    let outcome = match expected {
        Some(expected) => {
            let is_right = serde_json::from_str(&output).is_ok_and(|got| same(&got, expected));
            let is_wrong = !is_right && json::is_valid(&output);
            Outcome { false_positives: is_wrong.into(), ..Outcome::of_row(true, is_right) }
        }
        None => Outcome::of_row(false, output != input),
    };
    Outcome { time, detail: format!("gave {output:?}"), ..outcome }
}

/// Equal but for the spelling of numbers.
fn same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => left.as_f64() == right.as_f64(),
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(a, b)| same(a, b))
        }
        (Value::Object(left), Value::Object(right)) => {
            let agrees = |(name, a)| right.get(name).is_some_and(|b| same(a, b));
            left.len() == right.len() && left.iter().all(agrees)
        }
        _ => left == right,
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}
