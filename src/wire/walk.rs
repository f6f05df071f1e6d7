//! The steps that an API's description is written in.
//!
//! A description is not an allow-list. Whatever it does not name falls to
//! [`Walk::unknown`], and a value of an unexpected type is searched for strings.

use super::event::number_for;
use super::json::{Member, Value};
use super::names;
use super::reading::{Mark, Reading};
use crate::text::{Field, Origin, Passage, Role};

/// Why a request that is valid JSON still cannot be guarded.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum Unguardable {
    #[error("is not a JSON object")]
    NotAnObject,
    #[error("holds token ids or embeddings, which no guardrail can read; send text")]
    Tokens,
    #[error("asks for a reply that is fetched later, past the guardrails; leave it out")]
    Background,
    #[error("differs from a known field only in case, so servers disagree on it; use lower case")]
    AmbiguousCase,
}

/// In an unknown field, shorter base64 is more likely text than an image.
const SHORTEST_MEDIA: usize = 256;

pub struct Walk<'a> {
    pub(super) reading: Reading<'a>,
    pub(super) refusal: Option<(Unguardable, u32)>,
    is_request: bool,
}

impl<'a> Walk<'a> {
    pub(super) fn new(root: Value<'a>, is_request: bool) -> Self {
        Self { reading: Reading::new(root), refusal: None, is_request }
    }

    /// Calls `shape` on each member of an object, or of each object in an array.
    /// A string in place of an object is text.
    pub fn members(
        &mut self,
        value: Value<'a>,
        at: Origin,
        mut shape: impl FnMut(&mut Self, &Member<'a>),
    ) {
        let mut visit = |walk: &mut Self, value: Value<'a>| {
            if !value.is_object() {
                return walk.text(value, at);
            }
            for member in value.members() {
                if walk.is_request && names::passes_for_known_field(member.name()) {
                    walk.refuse(Unguardable::AmbiguousCase, member.value);
                }
                shape(walk, &member);
            }
        };
        self.each(value, |walk, _, value| visit(walk, value));
    }

    /// Calls `shape` on each item of an array, or on any other value itself.
    pub fn each(&mut self, value: Value<'a>, mut shape: impl FnMut(&mut Self, u32, Value<'a>)) {
        if !value.is_array() {
            return shape(self, 0, value);
        }
        value.items().for_each(|(index, item)| shape(self, index, item));
    }

    /// A string, or a list of them.
    pub fn text(&mut self, value: Value<'a>, mut at: Origin) {
        if let Some(text) = value.text() {
            // A reply's content is the model's; a tool's output beside it is not.
            if !self.is_request && at.field == Field::Content && at.role != Role::Assistant {
                at = at.field(Field::Other);
            }
            let is_text = at.field == Field::Content || (at.is_of_call() && !self.is_request);
            let is_media = !is_text && !at.running && names::is_data_url(&text);
            if !text.is_empty() && !is_media {
                self.reading.passages.push(Passage::new(text, at, value.place()));
            }
        } else if value.is_container() {
            value.items().for_each(|(_, item)| self.text(item, at));
            value.members().for_each(|member| self.unknown(&member, at));
        }
    }

    /// A tool call's arguments: JSON inside a string, or a JSON object.
    pub fn arguments(&mut self, value: Value<'a>, at: Origin) {
        if at.field == Field::Echo {
            // An echo is edited as plain text, which could break JSON that is read whole.
            return self.data(value, at);
        }
        let at = at.field(Field::Arguments);
        if value.is_container() {
            // A stream opens each call with empty ones.
            let passage = Passage::new(value.raw(), at.running(false), value.place());
            self.reading.passages.extend((!value.is_blank()).then_some(passage));
        } else {
            self.text(value, at);
        }
    }

    /// A tool call's free text. A reply that has JSON in its place is read as arguments.
    pub fn tool_input(&mut self, value: Value<'a>, at: Origin) {
        match value.is_container() && !self.is_request {
            true => self.arguments(value, at),
            false => self.text(value, at.field(Field::ToolInput)),
        }
    }

    /// Says which tool a reply calls. It has to come before the call's input.
    pub fn tool_name(&mut self, name: Option<Value<'a>>, at: Origin) {
        let name = name.filter(|_| !self.is_request && at.role == Role::Assistant);
        if let Some((name, text)) = name.and_then(|name| Some((name, name.text()?)))
            && !text.is_empty()
            && at.field != Field::Echo
        {
            // Its lane is the item's last, so that the input ends first.
            let at = at.field(Field::ToolName).part(u32::MAX).channel("tool_name");
            self.reading.passages.push(Passage::new(text, at, name.place()));
        }
    }

    /// The user's own structure, such as a schema or metadata. No name in it
    /// means anything, so every string is text.
    pub fn data(&mut self, value: Value<'a>, at: Origin) {
        if value.is_string() {
            return self.text(value, at.aside());
        }
        value.items().for_each(|(_, item)| self.data(item, at));
        for member in value.members() {
            self.key(&member, at);
            self.data(member.value, at);
        }
    }

    /// An id, a name or an enum value, which is never edited. One with words
    /// in it is still read.
    #[inline]
    pub fn opaque(&mut self, value: Value<'a>, at: Origin) {
        match value.spelling() {
            Some(spelling) if names::is_token(spelling) => {}
            // Some encoders escape the slashes of base64.
            Some(_) if value.text().is_some_and(|text| names::is_token(&text)) => {}
            Some(_) => self.text(value, at.aside().field(Field::Sealed)),
            None => self.text(value, at.aside()),
        }
    }

    /// Reasoning that the upstream signs, and refuses if it comes back changed.
    pub fn signed(&mut self, value: Value<'a>, at: Origin) {
        self.text(
            value,
            at.field(if self.is_request { Field::Sealed } else { Field::SignedReasoning }),
        );
    }

    /// Media in base64, bare or in a `data:` URL. Anything else there is text.
    pub fn media(&mut self, value: Value<'a>, at: Origin) {
        if !value.text().is_some_and(|text| names::is_base64(&text)) {
            self.text(value, at.aside());
        }
    }

    /// A member that the description does not name.
    pub fn unknown(&mut self, member: &Member<'a>, at: Origin) {
        let (name, value) = (member.name(), member.value);
        let is_substantial = value.is_container() || value.is_string();
        if self.is_request && is_substantial && names::holds_tokens(name) && !value.is_blank() {
            return self.refuse(Unguardable::Tokens, value);
        }
        if !self.is_request && is_substantial && names::repeats_the_text(name) {
            return self.mark(Mark::Shadow(value));
        }
        if at.running && names::is_prose(name) {
            return self.unknown_piece(member, at);
        }
        if names::holds_ticket(name) {
            return self.ticket(value, at);
        }
        if name == "domain_secrets" && at.role == Role::ToolDefinition {
            return self.domain_secrets(value, at);
        }
        self.key(member, at);
        let is_sealed = names::is_sealed(name);
        let may_be_token = is_sealed || names::is_identifier(name);
        self.each(value, |walk, _, value| {
            if may_be_token && value.spelling().is_some_and(names::looks_like_identifier) {
                return;
            }
            match is_sealed || (names::is_media(name) && value.raw().len() >= SHORTEST_MEDIA) {
                true => walk.media(value, at),
                false => walk.text(value, at.aside()),
            }
        });
    }

    fn ticket(&mut self, value: Value<'a>, at: Origin) {
        if !value.is_object() {
            return self.opaque(value, at);
        }
        self.members(value, at, |walk, member| match member.name() {
            "token" => walk.opaque(member.value, at),
            _ => walk.unknown(member, at),
        });
    }

    /// Credentials that the provider adds to a container's requests. No model reads them.
    fn domain_secrets(&mut self, list: Value<'a>, at: Origin) {
        self.members(list, at, |walk, member| match member.name() {
            "value" if member.value.is_string() => {}
            "name" | "domain" => walk.opaque(member.value, at),
            _ => walk.unknown(member, at),
        });
    }

    /// An unknown member of a delta that holds the next piece of some text.
    pub fn unknown_piece(&mut self, member: &Member<'a>, at: Origin) {
        let name = member.name();
        if !member.has_plain_name() || names::is_identifier(name) || names::is_sealed(name) {
            return self.unknown(member, at.aside());
        }
        let part = at.lane.part.wrapping_add(number_for(name));
        self.text(member.value, at.field(Field::Other).part(part).channel("unknown"));
    }

    /// A key is text too, unless it is a plain name.
    pub fn key(&mut self, member: &Member<'a>, at: Origin) {
        if !member.has_plain_name() {
            self.text(member.key, at.aside());
        }
    }

    pub fn mark(&mut self, mark: Mark<'a>) {
        self.reading.marks.push(mark);
    }

    pub fn refuse(&mut self, why: Unguardable, value: Value<'a>) {
        self.refusal.get_or_insert((why, value.place()));
    }

    pub fn is_request(&self) -> bool {
        self.is_request
    }
}
