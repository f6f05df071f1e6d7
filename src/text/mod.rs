//! The words that `wire` and `guard` have in common.
//!
//! `wire` cuts a body into [`Passage`]s and `guard` rewrites them. Neither
//! knows anything else about the other.

mod brackets;
pub mod escape;
pub mod letters;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

pub use brackets::Brackets;

/// How every placeholder begins.
pub const PLACEHOLDER_START: &str = "[REDACTED:";

pub fn placeholder(kind: &str) -> String {
    [PLACEHOLDER_START, kind, "]"].concat()
}

/// Of the name in an alias such as `<EMAIL_1>`, or of the kind in a placeholder.
pub const LONGEST_ALIAS: usize = 48;

/// Whether `char` may stand between an alias's brackets.
pub fn is_in_alias(char: char) -> bool {
    matches!(char, 'A'..='Z' | '0'..='9' | '_')
}

/// Keeps the redacted keys of a JSON text apart, so that no member is lost.
#[derive(Default, Clone)]
pub struct RedactedKeys(usize);

impl RedactedKeys {
    /// What is to follow an edited key. Only placeholders make two keys the same.
    pub fn suffix(&mut self, key: &str) -> String {
        let is_redacted = key.contains(PLACEHOLDER_START);
        self.0 += usize::from(is_redacted);
        if is_redacted && self.0 > 1 { format!("#{}", self.0) } else { String::new() }
    }
}

/// What [`is_name`] asks for.
pub const NAME_RULE: &str = "expected 1 to 32 letters, digits, hyphens or underscores";

/// Whether `text` can stand in a placeholder, a log row or a JSON string as it is.
pub fn is_name(text: &str) -> bool {
    let fits = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    (1..=32).contains(&text.len()) && text.bytes().all(fits)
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
    pub turn: Turn,
    /// It continues the running text of its lane, rather than standing alone.
    pub running: bool,
}

impl Origin {
    /// The number of a text that belongs to no message, or to no choice.
    pub const APART: u32 = u32::MAX;

    pub const fn of(role: Role) -> Self {
        let lane = Lane { choice: 0, item: 0, part: 0, channel: "" };
        Self { role, field: Field::Other, lane, turn: Turn::Current, running: false }
    }

    pub const fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Whatever lies inside an echo is an echo too, and likewise inside what is sealed.
    pub const fn field(self, field: Field) -> Self {
        match self.field {
            Field::Echo | Field::Sealed => self,
            _ => Self { field, ..self },
        }
    }

    pub const fn turn(self, turn: Turn) -> Self {
        Self { turn, ..self }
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

    /// In a reply: content, reasoning, a refusal or a tool call's input.
    pub fn is_models_text(&self) -> bool {
        match self.field {
            Field::Content | Field::Arguments | Field::ToolInput | Field::SignedReasoning => true,
            Field::Other => !self.lane.channel.is_empty(),
            Field::ToolName | Field::Sealed | Field::Stop | Field::Echo => false,
        }
    }

    pub fn is_of_call(&self) -> bool {
        matches!(self.field, Field::Arguments | Field::ToolInput | Field::ToolName)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    System,
    User,
    Assistant,
    Tool,
    ToolDefinition,
}

/// How far a conversation has moved on from a text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    Current,
    /// The user has spoken since, and the model has not. A denied text stays behind like this.
    Unanswered,
    /// It stands before the last assistant message.
    Answered,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    /// What a message says. Only this counts towards a length limit.
    Content,
    /// A tool call's arguments: JSON, which an edit must leave valid.
    Arguments,
    /// A tool call's input, where that is free text.
    ToolInput,
    /// The tool that a reply calls. It is never edited, and shares its item with the input.
    ToolName,
    /// Reasoning or a summary that the upstream signs, on its way to the client.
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
    /// In a request, which input of a batch.
    pub choice: u32,
    /// A message, an output item, a block or a tool call.
    pub item: u32,
    /// Any number that tells apart the texts of one channel in that item.
    pub part: u32,
    pub channel: &'static str,
}
