//! What a session remembers from turn to turn.
//!
//! A turn is counted as it begins, and what it found is added as it ends. So turns that
//! run at once each have a number of their own, and none waits for another.

mod history;
mod memory;
mod table;

use serde::Serialize;
use utoipa::ToSchema;

pub(super) use memory::Sessions;

use history::History;
use table::{Id, digest};

use super::request::DetectRequest;
use super::signals::Signal;
use crate::cedar::{Action, ContentType, Context, Usage};

/// A turn that has yet to be counted.
pub(super) struct Opening {
    id: Option<Id>,
    step: History,
}

pub(super) struct Turn {
    pub usage: Usage,
    session: Option<Place>,
}

/// Where a turn stands in its session.
struct Place {
    id: Id,
    before: History,
    step: History,
}

/// What a turn found, to add to its session.
pub(super) struct Findings(History);

#[derive(Serialize, ToSchema)]
pub(super) struct SessionDelta {
    turn_count: u64,
    /// Each turn adds half of its highest signal's score.
    #[schema(maximum = 100)]
    cumulative_risk: u8,
    new_action: Action,
    tokens_used_delta: u64,
}

impl Opening {
    pub fn of(request: &DetectRequest) -> Self {
        Self { id: request.session().map(digest), step: History::of_request(request) }
    }

    fn after(self, before: History, request: &DetectRequest) -> Turn {
        let (after, model) = (before.clone().and(&self.step), request.model.as_ref());
        let usage = Usage {
            repeats: if request.content_type == ContentType::ToolCall {
                after.repeats()
            } else {
                0
            },
            tokens: model.and_then(|model| model.tokens_used).unwrap_or(after.token_sum()),
            most_tokens: model.and_then(|model| model.max_tokens),
        };
        Turn { usage, session: self.id.map(|id| Place { id, before, step: self.step }) }
    }
}

impl Findings {
    pub fn of(found: &Context, signals: &[Signal]) -> Self {
        Self(History::of_findings(found, signals))
    }
}

impl Sessions {
    pub async fn begin(&self, key_id: &str, opening: Opening, request: &DetectRequest) -> Turn {
        let before = match opening.id {
            Some(id) => self.add(key_id, id, opening.step.clone()).await,
            None => History::default(),
        };
        opening.after(before, request)
    }

    /// The usage that a turn would have, which is not counted.
    pub async fn peek(&self, key_id: &str, opening: Opening, request: &DetectRequest) -> Usage {
        let before = match opening.id {
            Some(id) => self.read(key_id, id).await,
            None => History::default(),
        };
        opening.after(before, request).usage
    }

    /// Most turns find nothing that their session does not know, and then store nothing.
    pub async fn finish(
        &self,
        key_id: &str,
        turn: Turn,
        action: Action,
        Findings(found): Findings,
    ) -> Option<SessionDelta> {
        let Place { id, before, step } = turn.session?;
        let mut known = before.clone().and(&step);
        if known.learns_from(&found) {
            known = self.add(key_id, id, found.clone()).await.and(&found);
        }
        Some(SessionDelta {
            turn_count: before.turns.saturating_add(1),
            cumulative_risk: known.risk,
            new_action: action,
            tokens_used_delta: turn.usage.tokens.saturating_sub(before.tokens()),
        })
    }
}

impl Turn {
    /// Adds the session's keys, if there is one.
    pub fn describe(&self, context: &mut Context) {
        self.session.iter().for_each(|place| place.before.describe(context));
    }
}
