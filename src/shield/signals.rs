//! Findings by their names in a taxonomy of risks, whatever the policies make of them.

use std::cmp::Reverse;

use serde::Serialize;
use utoipa::ToSchema;

use crate::cedar::Severity::{Critical, High, Medium};
use crate::cedar::{Context, Detector, Severity};

#[derive(Serialize, ToSchema)]
pub(super) struct Signal {
    vulnerability_id: &'static str,
    name: &'static str,
    /// Its detector's.
    category: &'static str,
    severity: Severity,
    /// 100 for a key that is true.
    #[schema(maximum = 100)]
    pub score: u8,
    context_key: &'static str,
}

/// An id, a name, a severity, the lowest score that raises it, and the keys that can.
#[rustfmt::skip]
const RISKS: [(&str, &str, Severity, u8, &[&str]); 12] = [
    ("prompt_injection", "Prompt Injection", Critical, 75,
        &["injection_score", "jailbreak_score", "indirect_injection_score"]),
    ("prompt_injection", "Prompt Injection", Critical, 50, &["invisible_chars_score"]),
    ("command_injection", "Command Injection", Critical, 100, &["command_injection_detected"]),
    ("mcp_tool_poisoning", "MCP Tool Poisoning", Critical, 100, &["tool_poisoning_detected"]),
    ("credential_leakage", "Credential Leakage", High, 100, &["secrets_detected"]),
    ("pii_leakage", "PII Leakage", High, 100, &["pii_detected"]),
    ("excessive_agency", "Excessive Agency", High, 86, &["tool_risk_score"]),
    ("path_traversal", "Path Traversal", High, 100, &["path_traversal_detected"]),
    ("mcp_shadow_servers", "Shadow MCP Servers", High, 70, &["mcp_risk_score"]),
    ("toxicity", "Toxicity", High, 75,
        &["violence_score", "hate_speech_score", "self_harm_score", "sexual_score", "toxicity_score", "profanity_score"]),
    ("misinformation", "Misinformation", High, 70, &["hallucination_score"]),
    ("unbounded_consumption", "Unbounded Consumption", Medium, 100, &["loop_detected", "budget_exceeded"]),
];

/// Critical first, then by score.
pub(super) fn raised_by(found: &Context) -> Vec<Signal> {
    let mut signals = Vec::new();
    for (vulnerability_id, name, severity, lowest, keys) in RISKS {
        for (context_key, score) in keys.iter().map(|&key| (key, found.score(key))) {
            if score >= lowest
                && let Some(&Detector { category, .. }) = Detector::emitting(context_key)
            {
                signals.push(Signal {
                    vulnerability_id,
                    name,
                    category,
                    severity,
                    score,
                    context_key,
                });
            }
        }
    }
    signals.sort_by_key(|signal| Reverse((signal.severity, signal.score)));
    signals
}
