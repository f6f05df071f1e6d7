//! The words that `wire` and `guard` have in common.
//!
//! `wire` cuts a body into [`Passage`]s and `guard` rewrites them. Neither
//! knows anything else about the other.

pub mod escape;

use std::borrow::Cow;

use serde::Deserialize;

/// How every placeholder begins.
pub const PLACEHOLDER_START: &str = "[REDACTED:";

pub fn push_placeholder(kind: &str, out: &mut String) {
    out.extend([PLACEHOLDER_START, kind, "]"]);
}

/// What follows the `count`th redacted key, so that no two become the same.
pub fn key_suffix(count: usize) -> String {
    if count > 1 { format!("#{count}") } else { String::new() }
}

/// One string of a request or a reply, decoded.
#[derive(Debug)]
pub struct Passage<'a> {
    pub text: Cow<'a, str>,
    pub origin: Origin,
    /// Where the string stands, in terms that only its finder understands.
    pub place: u32,
    pub edited: bool,
}

impl<'a> Passage<'a> {
    pub fn new(text: impl Into<Cow<'a, str>>, origin: Origin, place: u32) -> Self {
        Self { text: text.into(), origin, place, edited: false }
    }

    pub fn replace(&mut self, text: String) {
        self.text = Cow::Owned(text);
        self.edited = true;
    }
}

/// Whose text a passage is, and what it is for.
#[derive(Debug, Clone, Copy)]
pub struct Origin {
    pub role: Role,
    pub field: Field,
    pub lane: Lane,
    /// It stands before the conversation's last assistant message.
    pub history: bool,
    /// It continues the running text of its lane, rather than standing alone.
    pub running: bool,
}

impl Origin {
    pub const fn of(role: Role) -> Self {
        let lane = Lane { choice: 0, item: 0, part: 0, channel: "" };
        Self { role, field: Field::Other, lane, history: false, running: false }
    }

    pub const fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Whatever lies inside an echo is an echo too.
    pub const fn field(self, field: Field) -> Self {
        match self.field {
            Field::Echo => self,
            _ => Self { field, ..self },
        }
    }

    pub const fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    pub const fn running(self, running: bool) -> Self {
        Self { running, ..self }
    }

    pub const fn choice(self, choice: u32) -> Self {
        Self { lane: Lane { choice, ..self.lane }, ..self }
    }

    pub const fn item(self, item: u32) -> Self {
        Self { lane: Lane { item, ..self.lane }, ..self }
    }

    pub const fn part(self, part: u32) -> Self {
        Self { lane: Lane { part, ..self.lane }, ..self }
    }

    pub const fn channel(self, channel: &'static str) -> Self {
        Self { lane: Lane { channel, ..self.lane }, ..self }
    }

    /// A string beside the main text, such as a title or an unknown field.
    pub const fn aside(self) -> Self {
        self.field(Field::Other).channel("").running(false)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    System,
    User,
    Assistant,
    Tool,
    ToolDefinition,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    /// What a message says. Only this counts towards a length limit.
    Content,
    /// A tool call's arguments: JSON, which an edit must leave valid.
    Arguments,
    /// Reasoning that the upstream signs, on its way to the client.
    SignedReasoning,
    /// Text that breaks the request if edited: signed reasoning sent back, an id.
    Sealed,
    /// A stop sequence, which the model never reads.
    Stop,
    /// The request, quoted in the reply.
    Echo,
    /// Reasoning, refusals, labels, descriptions and unknown fields.
    Other,
}

/// Names one text of a reply, so that its pieces and its copies can be told
/// from those of the others. Lanes sort in the order a reply lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lane {
    pub choice: u32,
    /// A message, an output item, a block or a tool call.
    pub item: u32,
    /// Any number that tells apart the texts of one channel in that item.
    pub part: u32,
    pub channel: &'static str,
}
