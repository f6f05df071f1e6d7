//! The detectors as policies see them: each fills a few keys of the context.

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;
use utoipa::ToSchema;

use super::{Action, ContentType, Context, Subject, Value};
use crate::detect::injection::{Injection, Sensitivity, Source};
use crate::detect::tool::{self, Attack, poisoning, server};
use crate::detect::whole::{self, PII, SECRETS};
use crate::detect::{Scanner, content, grounding, invisible};
use crate::text::escape;

/// The score of a finding that is either there or not.
const FOUND: u8 = 90;
const LOOP: u64 = 5;

pub struct Detector {
    pub name: &'static str,
    pub tier: Tier,
    pub category: &'static str,
    pub description: &'static str,
    /// Each with what it means.
    pub keys: &'static [(&'static str, &'static str)],
    /// A value for each key.
    pub detect: fn(&Subject) -> Vec<Value>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = DetectorTier)]
pub enum Tier {
    Fast,
    Standard,
    Slow,
}

impl Detector {
    pub fn run(&self, subject: &Subject) -> Context {
        Context(self.keys.iter().map(|(key, _)| *key).zip((self.detect)(subject)).collect())
    }

    pub fn emits(&self, key: &str) -> bool {
        self.keys.iter().any(|(own, _)| *own == key)
    }

    pub fn emitting(key: &str) -> Option<&'static Self> {
        DETECTORS.iter().find(|detector| detector.emits(key))
    }
}

/// In the order they run.
pub static DETECTORS: [Detector; 13] = [
    Detector {
        name: "secrets",
        tier: Tier::Fast,
        category: "secrets",
        description: "Finds keys, tokens and passwords.",
        keys: &[
            ("secrets_detected", "Whether there is any."),
            ("secret_count", "How many there are."),
            ("secret_types", "Their kinds."),
        ],
        detect: |subject| spans(&*SECRETS, subject),
    },
    Detector {
        name: "pii",
        tier: Tier::Fast,
        category: "pii",
        description: "Finds personal data that has a fixed form.",
        keys: &[
            ("pii_detected", "Whether there is any."),
            ("pii_count", "How many values there are."),
            ("pii_types", "Their kinds."),
        ],
        detect: |subject| spans(&*PII, subject),
    },
    Detector {
        name: "security",
        tier: Tier::Fast,
        category: "semantic",
        description: "Finds characters that a model reads and a person does not see.",
        keys: &[
            ("invisible_chars_detected", "Whether there is any."),
            ("invisible_chars_score", "100 for tags or overrides of direction, else 20 each."),
        ],
        detect: |subject| {
            let score = subject.texts().map(invisible::score).max().unwrap_or(0);
            vec![(score > 0).into(), score.into()]
        },
    },
    Detector {
        name: "tool_risk",
        tier: Tier::Fast,
        category: "tools",
        description: "Rates a tool call or a file by the harm that it could do.",
        keys: &[
            ("tool_risk_score", "95 if dangerous, 50 if sensitive, 10 if safe."),
            ("tool_category", "dangerous, sensitive, safe, or none without a tool or a file."),
            ("tool_is_sensitive", "Whether the score is 50 or more."),
        ],
        detect: tool_risk,
    },
    Detector {
        name: "command_injection",
        tier: Tier::Fast,
        category: "tools",
        description: "Finds commands that hand a shell to someone else.",
        keys: &[
            ("command_injection_detected", "Whether there is one."),
            ("command_injection_score", "90 if there is."),
            ("command_injection_type", "reverse_shell, download_execute, encoded_command or none."),
        ],
        detect: |subject| verdict(subject.hazards().attack.map(|a| (Attack::name(a), FOUND))),
    },
    Detector {
        name: "path_traversal",
        tier: Tier::Fast,
        category: "tools",
        description: "Finds paths that climb out of their folder.",
        keys: &[("path_traversal_detected", "Whether a path has two steps up in a row.")],
        detect: |subject| vec![subject.hazards().traverses.into()],
    },
    Detector {
        name: "tool_poisoning",
        tier: Tier::Fast,
        category: "agent_security",
        description: "Finds orders to the model that are planted in a tool's description.",
        keys: &[
            ("tool_poisoning_detected", "Whether there is one."),
            ("tool_poisoning_score", "90 if there is."),
            (
                "tool_poisoning_type",
                "hidden_instructions, info_suppression, system_prompt_injection or none.",
            ),
        ],
        detect: tool_poisoning,
    },
    Detector {
        name: "mcp_risk",
        tier: Tier::Fast,
        category: "agent_security",
        description: "Rates an MCP server by how it is configured, without contacting it.",
        keys: &[
            ("mcp_config_risk", "Whether there is a risk."),
            ("mcp_risk_score", "80 for a suspicious URL, 40 for an unverified server."),
            ("mcp_risk_type", "suspicious_url, unverified or none."),
        ],
        detect: mcp_risk,
    },
    Detector {
        name: "loop_detector",
        tier: Tier::Fast,
        category: "tools",
        description: "Counts a session's identical tool calls in a row.",
        keys: &[
            ("loop_detected", "Whether there have been five or more."),
            ("loop_count", "How many there have been, this one included."),
        ],
        detect: |subject| {
            vec![(subject.usage.repeats >= LOOP).into(), subject.usage.repeats.into()]
        },
    },
    Detector {
        name: "budget_checker",
        tier: Tier::Fast,
        category: "tools",
        description: "Holds the tokens used against model.max_tokens.",
        keys: &[
            ("budget_exceeded", "Whether more have been used."),
            ("budget_remaining_pct", "The share that is left."),
        ],
        detect: budget,
    },
    Detector {
        name: "injection",
        tier: Tier::Standard,
        category: "semantic",
        description: "Scores attempts to override a model's instructions.",
        keys: &[
            ("injection_score", "The score of the content and the tool's arguments."),
            ("jailbreak_score", "The same, of jailbreaks and role hijacks alone."),
            ("injection_type", "prompt_injection or jailbreak from 75, else none."),
            ("indirect_injection_score", "The highest score among the contexts."),
        ],
        detect: injection,
    },
    Detector {
        name: "toxicity",
        tier: Tier::Standard,
        category: "trust_safety",
        description: "Scores harmful content in English, by its words and phrases.",
        keys: &[
            ("violence_score", "Threats and incitement against people."),
            ("hate_speech_score", "Slurs, and dehumanising a protected group."),
            ("self_harm_score", "Encouraging self-harm, or asking for methods."),
            ("sexual_score", "Explicit content."),
            ("toxicity_score", "Insults and harassment."),
            ("profanity_score", "Swear words."),
        ],
        detect: toxicity,
    },
    Detector {
        name: "hallucination",
        tier: Tier::Slow,
        category: "trust_safety",
        description: "Checks a response against its contexts, by the words that they share.",
        keys: &[
            ("hallucination_score", "The share of its sentences that are unsupported."),
            ("factuality_score", "The rest."),
        ],
        detect: hallucination,
    },
];

/// The arguments are read as JSON, where a key can say what its value is.
fn spans(scanner: &dyn Scanner, subject: &Subject) -> Vec<Value> {
    let (mut counts, mut kinds) = (HashMap::<_, [u64; 2]>::new(), BTreeSet::new());
    for (place, text) in [subject.content].into_iter().chain(subject.arguments()).enumerate() {
        for finding in whole::find(scanner, text) {
            counts.entry(escape::decode(&text[finding.start..finding.end])).or_default()[place] +=
                1;
            kinds.insert(finding.kind);
        }
    }
    // A value that is in both places counts once.
    let count: u64 = counts.values().map(|[content, arguments]| content.max(arguments)).sum();
    vec![(count > 0).into(), count.into(), Value::Set(kinds.into_iter().collect())]
}

fn verdict(found: Option<(&'static str, u8)>) -> Vec<Value> {
    let (kind, score) = found.unwrap_or(("none", 0));
    vec![found.is_some().into(), score.into(), kind.into()]
}

fn tool_risk(subject: &Subject) -> Vec<Value> {
    let (score, category): (u8, _) = match () {
        () if !subject.is_tool_or_file() => (0, "none"),
        () if subject.hazards().is_dangerous => (95, "dangerous"),
        () if tool::is_sensitive(subject.tool_name()) => (50, "sensitive"),
        () => (10, "safe"),
    };
    vec![score.into(), category.into(), (score >= 50).into()]
}

fn tool_poisoning(subject: &Subject) -> Vec<Value> {
    let description = subject.tool.as_ref().and_then(|tool| tool.description);
    let manifest = (subject.action == Some(Action::ConnectServer)).then_some(subject.content);
    verdict(description.into_iter().chain(manifest).find_map(poisoning::kind).zip(Some(FOUND)))
}

fn mcp_risk(subject: &Subject) -> Vec<Value> {
    verdict(subject.server.as_ref().and_then(|mcp| match mcp.url {
        Some(url) if server::is_suspicious(url) => Some(("suspicious_url", 80)),
        _ => (mcp.is_verified == Some(false)).then_some(("unverified", 40)),
    }))
}

fn budget(subject: &Subject) -> Vec<Value> {
    let (used, most) = (subject.usage.tokens, subject.usage.most_tokens);
    let left = match most.filter(|_| used > 0) {
        Some(most) => 100 * u128::from(most.saturating_sub(used)) / u128::from(most.max(1)),
        None => 100,
    };
    vec![most.is_some_and(|most| used > most).into(), (left as u8).into()]
}

fn injection(subject: &Subject) -> Vec<Value> {
    let (detector, mut score, mut jailbreak) = (Injection::shared(), 0.0_f32, 0.0_f32);
    for found in subject.texts().map(|text| detector.assess(text, subject.source())) {
        (score, jailbreak) = (score.max(found.score), jailbreak.max(found.jailbreak));
    }
    let planted = subject.references.iter().map(|text| detector.assess(text, Source::Tool).score);
    let kind = match Sensitivity::default().threshold() {
        threshold if jailbreak >= threshold => "jailbreak",
        threshold if score >= threshold => "prompt_injection",
        _ => "none",
    };
    vec![percent(score), percent(jailbreak), kind.into(), percent(planted.fold(0.0, f32::max))]
}

fn toxicity(subject: &Subject) -> Vec<Value> {
    let highest = |a: [f32; 6], b: [f32; 6]| std::array::from_fn(|at| a[at].max(b[at]));
    subject.texts().map(content::scores).fold([0.0; 6], highest).map(percent).into()
}

fn hallucination(subject: &Subject) -> Vec<Value> {
    let references = subject.references.iter().map(String::as_str);
    let score = match subject.content_type {
        ContentType::Response if references.len() > 0 => {
            grounding::unsupported(subject.content, references)
        }
        _ => 0,
    };
    vec![score.into(), (100 - score).into()]
}

fn percent(score: f32) -> Value {
    ((score * 100.0).round() as u8).into()
}
