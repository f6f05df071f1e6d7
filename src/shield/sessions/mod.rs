//! What a session remembers from turn to turn: counts, scores and kinds, and no text.
//!
//! A turn is counted as it begins, and what it found is added as it ends. So turns that
//! run at once each have a number of their own, and none waits for another.

mod table;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde::Serialize;
use serde_json::Value as Json;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use table::{Id, Table};

use super::request::DetectRequest;
use super::signals::Signal;
use crate::cedar::{Action, ContentType, Context, Usage, Value};

/// The lowest score that is remembered as an injection.
const INJECTION: u8 = 75;

pub(super) struct Sessions(Mutex<Table<History>>);

#[derive(Default, Clone)]
struct History {
    turns: u64,
    threat_turns: u64,
    risk: u8,
    had_injection: bool,
    injection: u8,
    jailbreak: u8,
    pii: Box<[&'static str]>,
    secrets: Box<[&'static str]>,
    /// The sum of each turn's input and output.
    token_sum: u64,
    /// The most that any turn has had used.
    tokens: u64,
    last_call: Id,
    repeats: u64,
}

pub(super) struct Turn<'a> {
    pub usage: Usage,
    /// The key, the session, and its history before this turn.
    session: Option<(&'a str, Id, History)>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct SessionDelta {
    turn_count: u64,
    /// Each turn adds half of its highest signal's score.
    #[schema(maximum = 100)]
    cumulative_risk: u8,
    new_action: Action,
    tokens_used_delta: u64,
}

impl Sessions {
    pub fn new(most: usize) -> Self {
        Self(Mutex::new(Table::new(most, Instant::now())))
    }

    pub fn begin<'a>(&self, key_id: &'a str, request: &DetectRequest) -> Turn<'a> {
        let Some(id) = request.session().map(digest) else {
            return Turn { usage: History::default().count(request, Id::default()), session: None };
        };
        let call = call_digest(request);
        let mut table = self.table();
        let history = table.entry(key_id, id, Instant::now());
        Turn { session: Some((key_id, id, history.clone())), usage: history.count(request, call) }
    }

    /// The usage that a turn would have, which is not counted.
    pub fn peek(&self, key_id: &str, request: &DetectRequest) -> Usage {
        let history = |id| self.table().get(key_id, id, Instant::now()).cloned();
        let history = request.session().map(digest).and_then(history);
        let call = history.as_ref().map(|_| call_digest(request));
        history.unwrap_or_default().count(request, call.unwrap_or_default())
    }

    pub fn finish(
        &self,
        turn: Turn,
        action: Action,
        found: &Context,
        signals: &[Signal],
    ) -> Option<SessionDelta> {
        let (key_id, id, before) = turn.session?;
        let mut table = self.table();
        let history = table.entry(key_id, id, Instant::now());
        history.note(found, signals.iter().map(|signal| signal.score).max());
        Some(SessionDelta {
            turn_count: before.turns + 1,
            cumulative_risk: history.risk,
            new_action: action,
            tokens_used_delta: turn.usage.tokens.saturating_sub(before.tokens),
        })
    }

    fn table(&self) -> MutexGuard<'_, Table<History>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Turn<'_> {
    /// Adds the session's keys, if there is one.
    pub fn describe(&self, context: &mut Context) {
        let Some((_, _, before)) = &self.session else { return };
        context.add("conversation_turn", before.turns + 1);
        context.add("session_pii_detected", !before.pii.is_empty());
        context.add("session_secrets_detected", !before.secrets.is_empty());
        context.add("session_injection_detected", before.had_injection);
        context.add("session_pii_types", Value::Set(before.pii.to_vec()));
        context.add("session_secret_types", Value::Set(before.secrets.to_vec()));
        context.add("session_max_injection_score", before.injection);
        context.add("session_max_jailbreak_score", before.jailbreak);
        context.add("session_threat_turns", before.threat_turns);
        context.add("session_cumulative_risk_score", before.risk);
    }
}

impl History {
    fn count(&mut self, request: &DetectRequest, call: Id) -> Usage {
        self.turns += 1;
        let mut usage = Usage::default();
        if request.content_type == ContentType::ToolCall {
            let is_repeat = std::mem::replace(&mut self.last_call, call) == call;
            self.repeats = if is_repeat { self.repeats + 1 } else { 1 };
            usage.repeats = self.repeats;
        }
        let model = request.model.as_ref();
        let spent = model.into_iter().flat_map(|model| [model.input_tokens, model.output_tokens]);
        self.token_sum = spent.flatten().fold(self.token_sum, u64::saturating_add);
        usage.tokens = model.and_then(|model| model.tokens_used).unwrap_or(self.token_sum);
        usage.most_tokens = model.and_then(|model| model.max_tokens);
        self.tokens = self.tokens.max(usage.tokens);
        usage
    }

    fn note(&mut self, found: &Context, highest_signal: Option<u8>) {
        self.threat_turns += u64::from(highest_signal.is_some());
        self.risk = 100.min(self.risk + highest_signal.unwrap_or(0) / 2);
        self.injection = self.injection.max(found.score("injection_score"));
        self.jailbreak = self.jailbreak.max(found.score("jailbreak_score"));
        self.had_injection |=
            self.injection.max(found.score("indirect_injection_score")) >= INJECTION;
        for (known, key) in [(&mut self.pii, "pii_types"), (&mut self.secrets, "secret_types")] {
            let mut kinds = [known, found.set(key)].concat();
            kinds.sort_unstable();
            kinds.dedup();
            *known = kinds.into();
        }
    }
}

/// The same for calls of one tool with equal arguments, in whatever order their keys are.
fn call_digest(request: &DetectRequest) -> Id {
    if request.content_type != ContentType::ToolCall {
        return Id::default();
    }
    let tool = request.tool.as_ref();
    let arguments = tool.and_then(|tool| tool.arguments.clone());
    let arguments = arguments.map_or_else(|| request.content.as_str().into(), Json::Object);
    let mut call = Json::Array(vec![tool.map(|tool| &*tool.name).into(), arguments]);
    call.sort_all_objects();
    digest(&call.to_string())
}

fn digest(text: &str) -> Id {
    let digest = Sha256::digest(text);
    std::array::from_fn(|at| digest[at])
}
