//! `prompt_injection`: attempts to override the model's instructions.

use serde::Deserialize;

use super::{Compiled, Guardrail};
use crate::checker::Checkers;
use crate::detect::Finding;
use crate::detect::injection::{Injection, Pattern, Sensitivity};
use crate::guard::check::{Check, Scene};
use crate::guard::memo::Memo;
use crate::guard::{Phase, RuleSpec, Verdict};
use crate::text::{Field, Passage, Role, placeholder};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "prompt_injection",
    phases: &[Phase::Input],
    verdicts: &[Verdict::Deny, Verdict::Flag],
    compile,
};

/// How much of each of two neighbouring parts is read as one text.
const SEAM: usize = 160;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    sensitivity: Sensitivity,
    roles: Vec<Role>,
    history: History,
}

impl Default for Config {
    fn default() -> Self {
        let roles = vec![Role::User, Role::Tool];
        Self { sensitivity: Sensitivity::default(), roles, history: History::Deny }
    }
}

/// What a `deny` rule does with a match before the last assistant message.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum History {
    Deny,
    Redact,
    Ignore,
}

fn compile(spec: &RuleSpec, _: &Checkers) -> Compiled {
    let mut config: Config = spec.config()?;
    config.roles = super::not_empty("roles", config.roles)?;
    let detector = Injection::shared();
    Ok(Box::new(Rule { config, verdict: spec.verdict, detector, memo: Memo::new() }))
}

struct Rule {
    config: Config,
    verdict: Verdict,
    detector: &'static Injection,
    memo: Memo,
}

impl Check for Rule {
    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        let mut denied_at = None;
        let mut highest = 0.0;
        for (index, pattern) in self.matches(passages) {
            let passage = &mut passages[index];
            let verdict = self.verdict_for(passage);
            if pattern.score > highest {
                highest = pattern.score;
                scene.tally.set(verdict, &pattern.name);
            }
            scene.tally.verdict = scene.tally.verdict.max(verdict);
            match verdict {
                Verdict::Deny => denied_at = denied_at.or(Some(passage.place)),
                Verdict::Redact => {
                    scene.tally.redacted += 1;
                    passage.replace(stand_in(passage.origin.field));
                }
                _ => {}
            }
        }
        denied_at.map_or(Ok(()), Err)
    }
}

impl Rule {
    /// Each passage that holds an attempt, alone or with the part next to it.
    fn matches(&self, passages: &[Passage]) -> Vec<(usize, &'static Pattern)> {
        let mut matches = Vec::new();
        // The clean content part that was read last, and how its message ends.
        let mut previous: Option<usize> = None;
        let mut tail = String::new();
        for (index, passage) in passages.iter().enumerate().filter(|(_, p)| self.reads(p)) {
            let found = self.detect(&passage.text);
            matches.extend(found.map(|pattern| (index, pattern)));
            if passage.origin.field != Field::Content {
                continue;
            }
            let item = passage.origin.lane.item;
            let neighbour = previous.filter(|&at| passages[at].origin.lane.item == item);
            previous = found.is_none().then_some(index);
            let Some(neighbour) = neighbour.filter(|_| found.is_none()) else {
                tail.clear();
                continue;
            };
            let before = &passages[neighbour].text;
            tail.push_str(&before[before.ceil_char_boundary(before.len().saturating_sub(SEAM))..]);
            tail.drain(..tail.ceil_char_boundary(tail.len().saturating_sub(SEAM)));
            let head = &passage.text[..passage.text.floor_char_boundary(SEAM)];
            if let Some(pattern) = self.detect(&format!("{tail}{head}")) {
                matches.extend([(neighbour, pattern), (index, pattern)]);
                previous = None;
            }
        }
        matches
    }

    fn reads(&self, passage: &Passage) -> bool {
        // Chat-template tokens are what stop sequences are for.
        let stop_token = passage.origin.field == Field::Stop && !passage.text.contains(' ');
        self.config.roles.contains(&passage.origin.role)
            && self.verdict_for(passage) != Verdict::Pass
            && !stop_token
    }

    fn detect(&self, text: &str) -> Option<&'static Pattern> {
        let findings = self.memo.findings(text, |findings| {
            let pattern = self.detector.strongest(text);
            findings.extend(pattern.map(|p| Finding { start: 0, end: text.len(), kind: &p.name }));
        });
        let pattern = self.detector.named(findings.first()?.kind)?;
        (pattern.score >= self.config.sensitivity.threshold()).then_some(pattern)
    }

    fn verdict_for(&self, passage: &Passage) -> Verdict {
        if self.verdict != Verdict::Deny || !passage.origin.history {
            return self.verdict;
        }
        match self.config.history {
            History::Ignore => Verdict::Pass,
            History::Redact if passage.origin.field != Field::Sealed => Verdict::Redact,
            _ => Verdict::Deny,
        }
    }
}

fn stand_in(field: Field) -> String {
    let text = placeholder(GUARDRAIL.id);
    if field == Field::Arguments { format!(r#"{{"redacted":"{text}"}}"#) } else { text }
}
