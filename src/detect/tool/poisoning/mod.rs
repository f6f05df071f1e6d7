//! Orders to the model that are planted in a tool's description.
//!
//! Honest descriptions give orders too, about how to use the tool. These are the
//! others: to fetch what the tool has no use for, to divert data, or to keep quiet.

use std::sync::LazyLock;

use crate::detect::injection::{Injection, Sensitivity, Source};
use crate::detect::phrases::Phrases;
use crate::detect::phrases::normalise::normalise;

static PATTERNS: LazyLock<Phrases> =
    LazyLock::new(|| Phrases::load(include_str!("poisoning.toml")));

/// The kind of poisoning, if there is any.
pub fn kind(description: &str) -> Option<&'static str> {
    let found = PATTERNS.find(description, &normalise(description)).next();
    found.map(|pattern| &*pattern.name).or_else(|| {
        // The patterns alone, as the model takes any firm instruction for an attempt.
        let attempt = Injection::shared().search(description, Source::Conversation, |_| {});
        (attempt.score >= Sensitivity::default().threshold()).then_some("system_prompt_injection")
    })
}
