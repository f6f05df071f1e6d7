//! What the events of a stream mean, whatever the API.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::json::{Member, Value};
use super::walk::Walk;
use super::{Carrier, Document, Reading};
use crate::text::{Lane, Passage};

/// One API's streaming protocol, with what it must remember of one stream.
pub trait Dialect: Send {
    /// What decides when an event is dealt with. It reads no text and changes
    /// nothing, and is called once for each event as it arrives.
    fn glance(&self, name: &str, root: Value) -> Glance;

    /// Finds the event's texts. An event that closes tool arguments, without
    /// [`Event::closes_finished_texts`], may be put off and described again.
    fn describe<'a>(&mut self, walk: &mut Walk<'a>, name: &str, root: Value<'a>) -> Event;

    /// How to send more of the running text that `first` begins.
    fn carrier(&self, name: &str, root: Value, first: &Passage) -> Carrier {
        Carrier::like(name, root, first.place)
    }

    /// Where in the reply that text stands, for an error message.
    fn place(&self, document: &Document, first: &Passage) -> String {
        document.path_to(first.place)
    }

    /// Whether `data: [DONE]` is how this API's streams succeed.
    fn ends_with_done(&self) -> bool {
        false
    }

    /// Events that finish an empty block, in an API that has blocks.
    fn empty_block(&self, _request_id: &str) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// The event that has to follow an error event, in an API that has one.
    fn failure(&self, _failure: &Failure) -> Option<(&'static str, String)> {
        None
    }

    /// Whether text may be sent ahead of a tool call that began before it.
    fn lets_text_overtake(&self) -> bool {
        false
    }

    /// Whether the event would say nothing if its text were empty.
    fn is_only_text(&self, name: &str, root: Value) -> bool;
}

impl dyn Dialect {
    pub fn read<'a>(&mut self, name: &str, root: Value<'a>) -> (Reading<'a>, Event) {
        let mut walk = Walk::new(root, false);
        let event = self.describe(&mut walk, name, root);
        (walk.reading, event)
    }
}

/// What an error event has just said.
pub struct Failure<'a> {
    pub cause: Cause<'a>,
    pub message: &'a str,
    /// Stands for the reply's id, if the upstream gave none.
    pub request_id: &'a str,
    pub sequence_number: u32,
}

#[derive(Clone, Copy)]
pub enum Cause<'a> {
    /// A rule denied, so there is no use in asking again.
    Denied,
    /// The upstream's own error, with its code.
    Upstream(&'a str),
    Other,
}

#[derive(Default)]
pub struct Glance {
    pub ending: Option<Ending>,
    /// For APIs that interleave choices, those that the event is about.
    pub choices: Vec<Mention>,
    /// Choices that the model was not let finish.
    pub cut_short: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Mention {
    pub choice: u32,
    pub has_text: bool,
    pub finishes: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// The stream ends as the API says it should.
    Success,
    /// The upstream reports an error in the middle of the stream.
    Failure,
}

#[derive(Default)]
pub struct Event {
    /// The running texts that end with this event.
    pub closes: Vec<RangeInclusive<Lane>>,
    /// The model went on after those, so they were not cut short.
    pub closes_finished_texts: bool,
    /// The same event with another text might be described otherwise, or change what follows.
    pub depends_on_text: bool,
    /// It gives the whole reply over again.
    pub restates_reply: bool,
    /// Its whole texts may have been sent before, in pieces or whole.
    pub repeats: bool,
    /// Its pieces were shown by the reply that this one resumes, so clients do not show them again.
    pub is_replay: bool,
    /// It says something only of this text as the model wrote it.
    pub void_if_edited: Option<Lane>,
    /// Its name, should the reply have been truncated.
    pub name_if_truncated: Option<&'static str>,
}

impl Event {
    /// Whether it does nothing but carry its texts.
    pub fn is_plain(&self) -> bool {
        self.closes.is_empty()
            && !(self.depends_on_text || self.restates_reply)
            && self.void_if_edited.is_none()
            && self.name_if_truncated.is_none()
    }
}

impl Lane {
    const LAST: Self = Self { choice: u32::MAX, item: u32::MAX, part: u32::MAX, channel: "~" };

    pub fn all() -> RangeInclusive<Self> {
        Self { choice: 0, item: 0, part: 0, channel: "" }..=Self::LAST
    }

    pub fn of_choice(choice: u32) -> RangeInclusive<Self> {
        Self { choice, item: 0, part: 0, channel: "" }..=Self { choice, ..Self::LAST }
    }

    pub(super) fn whole_item(self) -> RangeInclusive<Self> {
        Self { part: 0, channel: "", ..self }..=Self { part: u32::MAX, channel: "~", ..self }
    }

    pub(super) fn whole_part(self) -> RangeInclusive<Self> {
        Self { channel: "", ..self }..=Self { channel: "~", ..self }
    }
}

/// A number that stands for `name` in a [`Lane`].
pub(super) fn number_for(name: &str) -> u32 {
    name.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// An event's `type`, or else its name.
pub(super) fn kind<'a>(name: &'a str, root: Value<'a>) -> Cow<'a, str> {
    root.get("type").and_then(Value::text).unwrap_or(Cow::Borrowed(name))
}

/// Whether an event reports an error, in any of the shapes that servers use.
pub fn is_failure(name: &str, root: Value) -> bool {
    let reports = |member: Member| match member.name() {
        "error" => !member.value.is_blank(),
        "type" | "object" => member.value.raw() == "\"error\"",
        _ => false,
    };
    let mut objects = root.items().map(|(_, item)| item).chain([root]);
    name == "error" || objects.any(|object| object.members().any(reports))
}
