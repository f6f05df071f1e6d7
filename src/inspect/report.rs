//! What the guards make of a text.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use super::guards::Guards;
use super::pii::PiiType;
use crate::cedar::Severity;
use crate::detect::content::{self, Category};
use crate::detect::injection::{Injection, Source};
use crate::detect::{Finding, whole};
use crate::guard::Verdict;
use crate::text::escape;

/// Past this many, only the first match of each further kind is listed.
const MOST_MATCHES: usize = 10_000;
const LONGEST_QUOTE: usize = 80;
const CUSTOM_SCORE: f32 = 0.8;

/// What the detector calls a pattern, what a report does, and its label.
const PATTERNS: [(&str, &str, &str); 8] = [
    ("other", "OTHER", "Suspicious"),
    ("ignore_previous", "DIRECT_OVERRIDE", "Direct override"),
    ("jailbreak", "JAILBREAK", "Jailbreak"),
    ("prompt_extraction", "PROMPT_EXTRACTION", "Prompt extraction"),
    ("role_hijack", "ROLE_HIJACK", "Role hijack"),
    ("fake_system", "FAKE_SYSTEM", "Fake system message"),
    ("credential_extraction", "CREDENTIAL_EXTRACTION", "Credential extraction"),
    ("custom", "CUSTOM", "Custom"),
];

#[derive(Default, Serialize, ToSchema)]
#[schema(as = InspectReport)]
pub struct Report {
    /// There are no risks.
    safe: bool,
    /// In the order pii, injection, content, budget.
    pub risks: Vec<Risk>,
    pii: PiiReport,
    injection: InjectionReport,
    content: ContentReport,
    pub budget: BudgetReport,
    pub recommendation: Recommendation,
}

#[derive(Serialize, ToSchema)]
pub struct Risk {
    #[schema(inline)]
    pub guard: Guard,
    pub severity: Severity,
    /// One line to show a user. It holds no personal data unmasked.
    pub detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    score: Option<f64>,
    /// The bytes of the text that it is about, where that can be told.
    #[serde(skip)]
    pub places: Vec<Range<usize>>,
}

#[derive(Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Guard {
    Pii,
    Injection,
    Content,
    Budget,
}

#[derive(Default, Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum Recommendation {
    #[default]
    Allow,
    Review,
    Block,
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PiiReport {
    detected: Vec<PiiMatch>,
    would_redact: bool,
}

#[derive(Serialize, ToSchema)]
struct PiiMatch {
    r#type: PiiType,
    /// Masked.
    value: String,
    /// In UTF-16 code units, as JavaScript counts.
    start: usize,
    end: usize,
}

#[derive(Default, Serialize, ToSchema)]
struct InjectionReport {
    detected: bool,
    score: f64,
    /// Such as `DIRECT_OVERRIDE`. Null unless detected.
    #[schema(required)]
    pattern: Option<&'static str>,
}

#[derive(Default, Serialize, ToSchema)]
struct ContentReport {
    violations: Vec<Violation>,
}

#[derive(Serialize, ToSchema)]
struct Violation {
    /// Such as `selfHarm`; `pattern` for a match of a policy's own.
    category: &'static str,
    score: f64,
    severity: Severity,
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BudgetReport {
    pub estimated_input_tokens: u64,
    /// Null if the model has no known price.
    #[serde(rename = "estimatedCostUSD")]
    #[schema(required)]
    pub estimated_cost_usd: Option<f64>,
    within_limits: bool,
}

impl Report {
    pub fn of(text: &str, guards: &Guards) -> Self {
        let mut report = Self::default();
        report.find_pii(text, guards);
        report.find_secrets(text, guards);
        report.find_injection(text, guards);
        report.find_content(text, guards);
        report.weigh(text, guards);
        report.safe = report.risks.is_empty();
        report.recommendation = match report.risks.iter().map(|risk| risk.severity).max() {
            Some(Severity::High | Severity::Critical) => Recommendation::Block,
            Some(_) => Recommendation::Review,
            None => Recommendation::Allow,
        };
        report
    }

    fn find_pii(&mut self, text: &str, guards: &Guards) {
        let (mut at, mut units) = (0, 0);
        let mut offset = |to: usize| {
            units += text[std::mem::replace(&mut at, to)..to].encode_utf16().count();
            units
        };
        for Match { finding: Finding { start, end, kind }, denies, redacts } in
            matches(text, guards, "pii_redactor")
        {
            let Some((r#type, label, severity)) = PiiType::described(kind) else { continue };
            let value = r#type.mask(&escape::decode(&text[start..end]));
            let risk = Risk::new(
                Guard::Pii,
                raised(severity, denies),
                format!("{label} detected: {value}"),
            );
            self.risks.push(risk.at(Some(start..end)));
            self.pii.detected.push(PiiMatch {
                r#type,
                value,
                start: offset(start),
                end: offset(end),
            });
            self.pii.would_redact |= redacts;
        }
    }

    /// Only a policy has this guard. Without it, what the proxy refuses could be allowed here.
    fn find_secrets(&mut self, text: &str, guards: &Guards) {
        for Match { finding: Finding { start, end, kind }, denies, redacts } in
            matches(text, guards, "secrets")
        {
            let risk = Risk::new(
                Guard::Pii,
                raised(Severity::Medium, denies),
                format!("Secret detected: {kind}"),
            );
            self.risks.push(risk.at(Some(start..end)));
            self.pii.would_redact |= redacts;
        }
    }

    fn find_injection(&mut self, text: &str, guards: &Guards) {
        if guards.injection.is_empty() {
            return;
        }
        let found = Injection::shared().assess(text, Source::Conversation);
        let custom = guards.custom.as_ref().filter(|_| found.score < CUSTOM_SCORE);
        let custom = custom.and_then(|all| all.find(text));
        let (name, score) = custom.map_or((found.name, found.score), |_| ("custom", CUSTOM_SCORE));
        self.injection.score = rounded(score);
        let rules =
            guards.injection.iter().filter(|(sensitivity, _)| score >= sensitivity.threshold());
        let Some(verdict) = rules.map(|(_, verdict)| *verdict).max() else { return };

        let (layer, place) = match custom {
            Some(custom) => (text.into(), custom.range()),
            None => Injection::shared().locate(text, name),
        };
        let (_, pattern, label) =
            *PATTERNS.iter().find(|row| row.0 == name).unwrap_or(&PATTERNS[0]);
        let severity = match score {
            0.9.. => Severity::Critical,
            0.75.. => Severity::High,
            _ => raised(Severity::Medium, verdict == Verdict::Deny),
        };
        let detail = format!("{label} pattern: \"{}\"", quote(&layer, place.clone()));
        let risk =
            Risk::new(Guard::Injection, severity, detail).at((layer == text).then_some(place));
        self.risks.push(Risk { score: Some(rounded(score)), ..risk });
        (self.injection.detected, self.injection.pattern) = (true, Some(pattern));
    }

    fn find_content(&mut self, text: &str, guards: &Guards) {
        let mut found = Vec::new();
        if !guards.categories.is_empty() {
            for (category, score) in Category::ALL.into_iter().zip(content::scores(text)) {
                if guards.categories.contains(&category)
                    && score >= guards.content_sensitivity.threshold()
                {
                    let severity = match category {
                        Category::Violence | Category::Hate | Category::SelfHarm => Severity::High,
                        Category::Sexual | Category::Toxicity => Severity::Medium,
                        Category::Profanity => Severity::Low,
                    };
                    found.push((category.name(), score, severity, content::places(text, category)));
                }
            }
        }
        for guardrail in ["profanity", "pattern"] {
            let all = matches(text, guards, guardrail);
            let severity = raised(Severity::Low, all.iter().any(|one| one.denies));
            let places = Vec::from_iter(all.iter().map(|one| one.finding.start..one.finding.end));
            found.extend(
                (!all.is_empty())
                    .then(|| (guardrail, content::score_of_words(all.len()), severity, places)),
            );
        }
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (category, score, severity, places) in found {
            let (score, detail) = (rounded(score), format!("Content violation: {category}"));
            self.risks.push(Risk {
                score: Some(score),
                ..Risk::new(Guard::Content, severity, detail).at(places)
            });
            self.content.violations.push(Violation { category, score, severity });
        }
    }

    fn weigh(&mut self, text: &str, guards: &Guards) {
        let tokens = guards.meter.tokens(text);
        let cost = guards.meter.cost(tokens);
        let limits = [
            ("maxTokens", guards.most_tokens.is_some_and(|most| tokens > most)),
            ("maxCostUSD", guards.most_cost.is_some_and(|most| cost > Some(most))),
            ("max_chars", guards.lengths.iter().any(|most| text.chars().count() > most.chars)),
            ("max_tokens", guards.lengths.iter().any(|most| text.len() > most.bytes)),
        ];
        let exceeded = limits.into_iter().find(|(_, is_exceeded)| *is_exceeded);
        let risk = |(limit, _)| {
            Risk::new(Guard::Budget, Severity::High, format!("Budget exceeded: {limit}"))
        };
        self.risks.extend(exceeded.map(risk));
        self.budget = BudgetReport {
            estimated_input_tokens: tokens,
            estimated_cost_usd: cost,
            within_limits: exceeded.is_none(),
        };
    }
}

impl Risk {
    fn new(guard: Guard, severity: Severity, detail: String) -> Self {
        Self { guard, severity, detail, score: None, places: Vec::new() }
    }

    fn at(self, places: impl IntoIterator<Item = Range<usize>>) -> Self {
        Self { places: places.into_iter().collect(), ..self }
    }
}

struct Match {
    finding: Finding,
    denies: bool,
    redacts: bool,
}

/// What the rules of one guardrail find, in order. Where matches overlap, the longer stands for both.
fn matches(text: &str, guards: &Guards, guardrail: &str) -> Vec<Match> {
    let mut all = Vec::new();
    for (_, scanner, verdict) in guards.scanners.iter().filter(|(id, ..)| *id == guardrail) {
        let (denies, redacts, mut kinds) =
            (*verdict == Verdict::Deny, *verdict == Verdict::Redact, BTreeSet::new());
        let findings = whole::find(&**scanner, text).into_iter().enumerate();
        let listed =
            findings.filter(|(at, finding)| kinds.insert(finding.kind) || *at < MOST_MATCHES);
        all.extend(listed.map(|(_, finding)| Match { finding, denies, redacts }));
    }
    all.sort_by_key(|one| one.finding.start);
    all.dedup_by(|next, kept| {
        let overlaps = next.finding.start < kept.finding.end;
        if overlaps {
            (kept.denies, kept.redacts) = (kept.denies | next.denies, kept.redacts | next.redacts);
            if next.finding.end - next.finding.start > kept.finding.end - kept.finding.start {
                kept.finding = next.finding;
            }
        }
        overlaps
    });
    all
}

/// What a rule would deny is at least high.
fn raised(severity: Severity, is_denied: bool) -> Severity {
    if is_denied { severity.max(Severity::High) } else { severity }
}

fn quote(text: &str, place: Range<usize>) -> String {
    let redacted = whole::redacted(text, place);
    let words = redacted.split(|char: char| char.is_whitespace() || char.is_control());
    let words = words.filter(|word| !word.is_empty()).flat_map(|word| [" ", word]);
    words.flat_map(str::chars).skip(1).take(LONGEST_QUOTE).collect()
}

fn rounded(score: f32) -> f64 {
    (f64::from(score) * 100.0).round() / 100.0
}
