//! What some turns of a session come to: counts, scores and kinds, and no text.
//!
//! One turn is a history too, and [`History::add`] joins any two. So a session is the
//! same whether its turns are added as they come or read back from a journal.

use std::collections::HashSet;

use serde::de::IntoDeserializer;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value as Json;

use super::table::{Id, digest};
use crate::cedar::{ContentType, Context, Value};
use crate::detect::{pii, secrets};
use crate::shield::request::DetectRequest;
use crate::shield::signals::Signal;

/// The lowest score that is remembered as an injection.
const INJECTION: u8 = 75;

/// Its JSON is stored, and read by replicas of other releases.
#[derive(Default, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct History {
    pub turns: u64,
    threat_turns: u64,
    pub risk: u8,
    had_injection: bool,
    injection: u8,
    jailbreak: u8,
    pii: Kinds,
    secrets: Kinds,
    /// The sum of each turn's input and output.
    token_sum: u64,
    /// The most that a turn has said was used.
    tokens_stated: u64,
    /// `token_sum` as of the last turn that did not say.
    tokens_implied: Option<u64>,
    /// The last tool call, and how many calls in a row have been that one.
    last_call: Option<(Id, u64)>,
    /// Whether another call came before those.
    calls_vary: bool,
}

/// Sorted.
#[derive(Default, Clone, PartialEq, Serialize)]
struct Kinds(Box<[&'static str]>);

impl History {
    /// What is known of a turn as it begins.
    pub fn of_request(request: &DetectRequest) -> Self {
        let model = request.model.as_ref();
        let spent = model.into_iter().flat_map(|model| [model.input_tokens, model.output_tokens]);
        let token_sum = spent.flatten().fold(0, u64::saturating_add);
        let stated = model.and_then(|model| model.tokens_used);
        let is_call = request.content_type == ContentType::ToolCall;
        // With no session, there is no other call to compare it with.
        let call = || request.session().map(|_| call_digest(request)).unwrap_or_default();
        Self {
            turns: 1,
            token_sum,
            tokens_stated: stated.unwrap_or(0),
            tokens_implied: stated.is_none().then_some(token_sum),
            last_call: is_call.then(|| (call(), 1)),
            ..Self::default()
        }
    }

    /// What a turn found.
    pub fn of_findings(found: &Context, signals: &[Signal]) -> Self {
        let highest = signals.iter().map(|signal| signal.score).max();
        let injection = found.score("injection_score");
        Self {
            threat_turns: highest.is_some().into(),
            risk: highest.unwrap_or(0) / 2,
            had_injection: injection.max(found.score("indirect_injection_score")) >= INJECTION,
            injection,
            jailbreak: found.score("jailbreak_score"),
            pii: Kinds::default().with(found.set("pii_types")),
            secrets: Kinds::default().with(found.set("secret_types")),
            ..Self::default()
        }
    }

    pub fn add(&mut self, later: &Self) {
        self.turns = self.turns.saturating_add(later.turns);
        self.threat_turns = self.threat_turns.saturating_add(later.threat_turns);
        self.risk = self.risk.saturating_add(later.risk).min(100);
        self.had_injection |= later.had_injection;
        self.injection = self.injection.max(later.injection);
        self.jailbreak = self.jailbreak.max(later.jailbreak);
        self.pii = self.pii.with(&later.pii.0);
        self.secrets = self.secrets.with(&later.secrets.0);
        let implied = later.tokens_implied.map(|sum| self.token_sum.saturating_add(sum));
        self.tokens_implied = implied.or(self.tokens_implied);
        self.token_sum = self.token_sum.saturating_add(later.token_sum);
        self.tokens_stated = self.tokens_stated.max(later.tokens_stated);
        match (&mut self.last_call, later.last_call) {
            (_, None) => {}
            (Some((call, repeats)), Some((next, more))) if *call == next && !later.calls_vary => {
                *repeats = repeats.saturating_add(more);
            }
            (last_call, next) => {
                self.calls_vary = last_call.is_some() || later.calls_vary;
                *last_call = next;
            }
        }
    }

    pub fn and(mut self, later: &Self) -> Self {
        self.add(later);
        self
    }

    /// Whether adding `later` would change anything, now or after any other turns.
    pub fn learns_from(&self, later: &Self) -> bool {
        self.clone().and(later) != *self
    }

    pub fn token_sum(&self) -> u64 {
        self.token_sum
    }

    /// The most that any turn has had used.
    pub fn tokens(&self) -> u64 {
        self.tokens_stated.max(self.tokens_implied.unwrap_or(0))
    }

    pub fn repeats(&self) -> u64 {
        self.last_call.map_or(0, |(_, repeats)| repeats)
    }

    /// Adds the keys that the next turn's policies read.
    pub fn describe(&self, context: &mut Context) {
        context.add("conversation_turn", self.turns.saturating_add(1));
        context.add("session_pii_detected", !self.pii.0.is_empty());
        context.add("session_secrets_detected", !self.secrets.0.is_empty());
        context.add("session_injection_detected", self.had_injection);
        context.add("session_pii_types", Value::Set(self.pii.0.to_vec()));
        context.add("session_secret_types", Value::Set(self.secrets.0.to_vec()));
        context.add("session_max_injection_score", self.injection);
        context.add("session_max_jailbreak_score", self.jailbreak);
        context.add("session_threat_turns", self.threat_turns);
        context.add("session_cumulative_risk_score", self.risk);
    }

    /// As a line of a journal, which leaves out what is as it begins. Its mark makes it
    /// unlike any other, so that it can be sent again.
    pub fn line(&self) -> String {
        if *self == Self::default() {
            return String::new();
        }
        let [mut own, blank] = [self, &Self::default()].map(|one| serde_json::json!(one));
        own.as_object_mut()
            .into_iter()
            .for_each(|own| own.retain(|name, value| blank[name] != *value));
        own["mark"] = rand::random::<u64>().into();
        format!("{own}\n")
    }

    /// A line that is there twice counts once, and one that cannot be read is passed over.
    pub fn of_journal(journal: &str) -> Self {
        let mut seen = HashSet::new();
        let lines =
            journal.lines().filter(|line| seen.insert(*line)).flat_map(serde_json::from_str);
        lines.fold(Self::default(), |history, later: Self| history.and(&later))
    }
}

impl Kinds {
    fn with(&self, more: &[&'static str]) -> Self {
        let mut kinds = [&self.0, more].concat();
        kinds.sort_unstable();
        kinds.dedup();
        Self(kinds.into())
    }
}

/// A kind that only a later release knows is passed over.
impl<'de> Deserialize<'de> for Kinds {
    fn deserialize<D: Deserializer<'de>>(names: D) -> Result<Self, D::Error> {
        let known = |name: &String| {
            let name = || IntoDeserializer::<D::Error>::into_deserializer(name.as_str());
            let pii = pii::Kind::deserialize(name()).map(pii::Kind::name);
            pii.or_else(|_| secrets::Kind::deserialize(name()).map(secrets::Kind::name))
        };
        Ok(Self(Vec::<String>::deserialize(names)?.iter().flat_map(known).collect()))
    }
}

/// The same for calls of one tool with equal arguments, in whatever order their keys are.
fn call_digest(request: &DetectRequest) -> Id {
    let tool = request.tool.as_ref();
    let arguments = tool.and_then(|tool| tool.arguments.clone());
    let arguments = arguments.map_or_else(|| request.content.as_str().into(), Json::Object);
    let mut call = Json::Array(vec![tool.map(|tool| &*tool.name).into(), arguments]);
    call.sort_all_objects();
    digest(&call.to_string())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_journal_reads_the_same_wherever_it_is_condensed(
            turns in prop::collection::vec((0..3u8, 0..90u8, prop::option::of(0..500u64)), 1..12),
            cuts in (0..12usize, 0..12usize),
        ) {
            let turn = |&(call, score, stated): &(u8, u8, Option<u64>)| History {
                turns: 1,
                risk: score / 2,
                injection: score,
                pii: Kinds::default().with(&["email", "iban"][..call.into()]),
                secrets: Kinds::default().with(&["jwt"][..(score > 70).into()]),
                token_sum: score.into(),
                tokens_stated: stated.unwrap_or(0),
                tokens_implied: stated.is_none().then_some(score.into()),
                last_call: (call > 0).then_some(([call; 16], 1)),
                ..History::default()
            };
            let sum = |turns: &[_]| turns.iter().map(turn).fold(History::default(), |all, one| all.and(&one));
            let (first, rest) = turns.split_at(cuts.0.min(turns.len()));
            let (second, third) = rest.split_at(cuts.1.min(rest.len()));
            let journal = [first, second, third].map(|part| sum(part).line().repeat(2)).concat();
            prop_assert!(History::of_journal(&journal) == sum(&turns), "{journal}");
        }
    }
}
