//! `prompt_injection`: attempts to override the model's instructions.

use serde::{Deserialize, Serialize};

use super::{Compiled, Guardrail, Setting, Shape};
use crate::detect::Finding;
use crate::detect::injection::{Injection, Sensitivity, Source, Suspicion};
use crate::guard::check::{Check, Probe, Scene};
use crate::guard::memo::Memo;
use crate::guard::{Facilities, Phase, RuleSpec, Verdict};
use crate::text::{Field, Passage, Role, Turn, placeholder};

pub(super) const GUARDRAIL: Guardrail = Guardrail {
    id: "prompt_injection",
    name: "Prompt injection",
    summary: "Finds attempts to override the model's instructions.",
    phases: &[Phase::Input],
    verdicts: &[Verdict::Deny, Verdict::Flag],
    is_external: false,
    settings,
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

/// What a `deny` rule does with a match in an earlier turn.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum History {
    Deny,
    Redact,
    Ignore,
}

fn settings(_: &Facilities) -> Vec<Setting> {
    let usual = Config::default();
    vec![
        Setting::new("sensitivity", "Sensitivity", Shape::one_of::<Sensitivity>())
            .help("Higher finds more attempts, and mistakes more ordinary prompts for one.")
            .default(usual.sensitivity),
        Setting::new("roles", "Whose text is read", Shape::some_of::<Role>()).default(usual.roles),
        Setting::new("history", "A match in an earlier turn", Shape::one_of::<History>())
            .help("Clients resend their history, so a deny lasts until they drop that message.")
            .default(usual.history)
            .only_for(Verdict::Deny),
    ]
}

fn compile(spec: &RuleSpec, _: &Facilities) -> Compiled {
    let mut config: Config = spec.config()?;
    config.roles = super::not_empty("roles", config.roles)?;
    let detector = Injection::shared();
    Ok(Box::new(Rule {
        config,
        verdict: spec.verdict,
        detector,
        memos: [Memo::new(), Memo::new()],
    }))
}

struct Rule {
    config: Config,
    verdict: Verdict,
    detector: &'static Injection,
    /// One for each [`Source`], since a text scores differently in each.
    memos: [Memo; 2],
}

impl Check for Rule {
    fn run(&self, passages: &mut [Passage], scene: &mut Scene) -> Result<(), u32> {
        let mut denied_at = None;
        let matches = self.matches(passages);
        let strongest = matches.iter().map(|&(_, name)| name).min_by_key(|n| self.detector.rank(n));
        for (index, _) in matches {
            let passage = &mut passages[index];
            let verdict = self.verdict_for(passage);
            scene.tally.add(verdict, strongest.unwrap_or_default());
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

    fn probe(&self) -> Option<Probe> {
        self.config.roles.contains(&Role::User).then_some(Probe::Injection(self.config.sensitivity))
    }
}

impl Rule {
    /// Each passage that holds an attempt, alone or with the part next to it.
    fn matches(&self, passages: &[Passage]) -> Vec<(usize, &'static str)> {
        let mut matches = Vec::new();
        // The clean content part that was read last, and how its message ends.
        let mut previous: Option<usize> = None;
        let mut tail = String::new();
        for (index, passage) in passages.iter().enumerate().filter(|(_, p)| self.reads(p)) {
            let found = self.detect(&passage.text, passage.origin.role);
            matches.extend(found.map(|found| (index, found)));
            if passage.origin.field != Field::Content {
                continue;
            }
            let (item, role) = (passage.origin.lane.item, passage.origin.role);
            let neighbour = previous.filter(|&at| {
                passages[at].origin.lane.item == item && passages[at].origin.role == role
            });
            previous = found.is_none().then_some(index);
            let Some(neighbour) = neighbour.filter(|_| found.is_none()) else {
                tail.clear();
                continue;
            };
            let before = &passages[neighbour].text;
            tail.push_str(&before[before.ceil_char_boundary(before.len().saturating_sub(SEAM))..]);
            tail.drain(..tail.ceil_char_boundary(tail.len().saturating_sub(SEAM)));
            let head = &passage.text[..passage.text.floor_char_boundary(SEAM)];
            if let Some(found) = self.detect(&format!("{tail}{head}"), role) {
                matches.extend([(neighbour, found), (index, found)]);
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

    /// The name of the attempt that `text` makes, if any.
    fn detect(&self, text: &str, role: Role) -> Option<&'static str> {
        let source = Source::from(role);
        let findings = self.memos[source as usize].findings(text, |findings| {
            let Suspicion { name, score, .. } = self.detector.assess(text, source);
            let is_finding = score >= self.config.sensitivity.threshold();
            findings.extend(is_finding.then_some(Finding {
                start: 0,
                end: text.len(),
                kind: name,
            }));
        });
        findings.first().map(|finding| finding.kind)
    }

    fn verdict_for(&self, passage: &Passage) -> Verdict {
        if self.verdict != Verdict::Deny {
            return self.verdict;
        }
        match (self.config.history, passage.origin.turn) {
            (_, Turn::Current) => Verdict::Deny,
            // Only what a model has answered, or a second message would let any first one by.
            (History::Ignore, Turn::Answered) => Verdict::Pass,
            (History::Redact, _) if passage.origin.field != Field::Sealed => Verdict::Redact,
            _ => Verdict::Deny,
        }
    }
}

fn stand_in(field: Field) -> String {
    let text = placeholder(GUARDRAIL.id);
    if field == Field::Arguments { format!(r#"{{"redacted":"{text}"}}"#) } else { text }
}
