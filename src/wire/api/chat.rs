//! `/v1/chat/completions`.

use std::collections::BTreeMap;

use super::{Api, USER, choices, fields};
use crate::detect::json;
use crate::text::{Field, Lane, Origin};
use crate::wire::event::number_for;
use crate::wire::json::{Member, Value};
use crate::wire::reading::Mark;
use crate::wire::walk::Walk;
use crate::wire::{Dialect, Event, Glance};

pub(super) const API: Api = Api {
    paths: &["/chat/completions"],
    request,
    reply,
    dialect: Some(|| Box::new(Chunks::default())),
};

/// How many tool calls' ids one stream remembers.
const MOST_CALLS: usize = 1024;

fn request<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, USER, |walk, member| match member.name() {
        "messages" => fields::conversation(walk, member.value, fields::role_of, message),
        _ => fields::setting(walk, member, USER),
    });
}

fn reply<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    choices::describe(walk, root, |walk, _, member, at| match member.name() {
        "message" => message(walk, member.value, at),
        _ => walk.unknown(member, at),
    });
}

fn message<'a>(walk: &mut Walk<'a>, message: Value<'a>, at: Origin) {
    walk.members(message, at, |walk, member| message_member(walk, member, at));
}

/// A member of a message, or of a delta if `at` is running.
fn message_member<'a>(walk: &mut Walk<'a>, member: &Member<'a>, at: Origin) {
    let value = member.value;
    let content = at.field(Field::Content).channel("content");
    let other = |channel| at.field(Field::Other).channel(channel);
    match member.name() {
        "content" => walk.each(value, |walk, _, value| part(walk, value, content)),
        "role" | "tool_call_id" => walk.opaque(value, at),
        "refusal" => walk.text(value, other("refusal")),
        "reasoning" => walk.text(value, other("reasoning")),
        "reasoning_content" => walk.text(value, other("reasoning_content")),
        "reasoning_details" | "thinking_blocks" => walk.each(value, |walk, position, detail| {
            reasoning(walk, detail, other("").part(detail.number("index").unwrap_or(position)));
        }),
        "tool_calls" => walk.each(value, |walk, _, call| tool_call(walk, call, at)),
        "function_call" => function(walk, value, at),
        "audio" => walk.members(value, at.aside(), |walk, member| match member.name() {
            "transcript" => walk.text(member.value, other("transcript")),
            _ => fields::attachment(walk, member, at),
        }),
        "annotations" => fields::annotations(walk, value, content),
        _ => walk.unknown(member, at),
    }
}

fn part<'a>(walk: &mut Walk<'a>, part: Value<'a>, at: Origin) {
    // In a whole reply each part is a text of its own, with its share of a limit.
    let at = if at.running || part.is_string() { at } else { at.part(part.place()) };
    walk.members(part, at, |walk, member| match member.name() {
        "text" => walk.text(member.value, at),
        "thinking" if part.filled("signature").is_some() => walk.signed(member.value, at.aside()),
        "thinking" => walk.each(member.value, |walk, _, value| {
            self::part(walk, value, at.field(Field::Other).channel("thinking"));
        }),
        _ => fields::attachment(walk, member, at),
    });
}

fn reasoning<'a>(walk: &mut Walk<'a>, detail: Value<'a>, at: Origin) {
    // In a stream the signature comes last, so the format has to tell.
    let signed = detail.filled("signature").is_some()
        || (at.running && detail.tag("format").starts_with("anthropic"));
    walk.members(detail, at.aside(), |walk, member| match member.name() {
        "text" | "thinking" if signed => walk.signed(member.value, at.channel("detail")),
        "text" | "thinking" => walk.text(member.value, at.channel("detail")),
        "summary" => walk.text(member.value, at.channel("summary")),
        _ => fields::attachment(walk, member, at),
    });
}

fn tool_call<'a>(walk: &mut Walk<'a>, call: Value<'a>, at: Origin) {
    walk.members(call, at.aside(), |walk, member| match member.name() {
        "id" | "type" => walk.opaque(member.value, at),
        "function" | "custom" => function(walk, member.value, at),
        _ => walk.unknown(member, at),
    });
}

fn function<'a>(walk: &mut Walk<'a>, function: Value<'a>, at: Origin) {
    walk.members(function, at.aside(), |walk, member| match member.name() {
        "name" => walk.opaque(member.value, at),
        "arguments" => walk.arguments(member.value, at.channel("arguments")),
        "input" => walk.text(member.value, at.field(Field::Other).channel("input")),
        _ => walk.unknown(member, at),
    });
}

#[derive(Default)]
struct Chunks {
    /// By choice and index: the ids of the call before and of the call in progress.
    calls: BTreeMap<(u32, u32), (u32, u32)>,
}

impl Dialect for Chunks {
    fn glance(&self, name: &str, root: Value) -> Glance {
        choices::glance(name, root)
    }

    fn describe<'a>(&mut self, walk: &mut Walk<'a>, _: &str, root: Value<'a>) -> Event {
        let mut event = Event::default();
        choices::describe(walk, root, |walk, choice, member, at| match member.name() {
            "delta" => self.delta(walk, member.value, at.running(true), &mut event),
            // Some servers repeat all the text so far, the start of a match included.
            "message" if choice.get("delta").is_some() => walk.mark(Mark::Shadow(member.value)),
            "message" => message(walk, member.value, at),
            "text" => {
                walk.text(member.value, at.field(Field::Content).channel("text").running(true))
            }
            _ => walk.unknown(member, at),
        });
        event
    }

    fn ends_with_done(&self) -> bool {
        true
    }

    fn is_only_text(&self, _: &str, root: Value) -> bool {
        choices::is_only_text(root)
    }
}

impl Chunks {
    fn delta<'a>(&mut self, walk: &mut Walk<'a>, delta: Value<'a>, at: Origin, event: &mut Event) {
        walk.members(delta, at, |walk, member| match member.name() {
            "content" | "role" | "refusal" | "reasoning" | "reasoning_content" => {
                message_member(walk, member, at);
            }
            "tool_calls" => walk.each(member.value, |walk, position, call| {
                tool_call(walk, call, self.lane_of(call, position, at, event));
            }),
            name if is_running_text(member, delta) => {
                walk.text(member.value, at.part(number_for(name)).channel("unknown"));
            }
            _ => message_member(walk, member, at),
        });
    }

    /// Some servers give every call the same index, or none. A new id is a new call.
    fn lane_of(&mut self, call: Value, position: u32, at: Origin, event: &mut Event) -> Origin {
        let index = call.number("index").unwrap_or(position);
        let at = at.item(index.saturating_add(1));
        if self.calls.len() >= MOST_CALLS && !self.calls.contains_key(&(at.lane.choice, index)) {
            return at;
        }
        let (before, current) = self.calls.entry((at.lane.choice, index)).or_default();
        // An id that changes on every delta of one call comes without a name.
        let function = call.get("function").or_else(|| call.get("custom"));
        match (function.filter(|f| f.filled("name").is_some()), call.filled("id")) {
            (Some(_), Some(id)) => {
                let id = number_for(id.raw());
                if id != *current {
                    (*before, *current) = (*current, id);
                }
                event.closes.push(Lane::whole_part(at.part(*before).lane));
            }
            // With no id either, only its being whole tells a call from the last.
            (Some(function), None) if is_whole_object(&function.tag("arguments")) => {
                return at.running(false);
            }
            _ => {}
        }
        at.part(*current)
    }
}

fn is_whole_object(arguments: &str) -> bool {
    arguments.starts_with('{') && json::is_valid(arguments)
}

/// Whether an unknown string in a delta is a piece of text, rather than a label
/// that every delta repeats.
fn is_running_text(member: &Member, delta: Value) -> bool {
    let name = member.name();
    let is_string = |member: &Member| member.value.is_string() && !member.value.is_blank();
    let alone = || delta.members().filter(|m| is_string(m) && m.name() != "role").count() == 1;
    let is_label = name.ends_with("id")
        || name.ends_with("signature")
        || matches!(name, "name" | "type" | "channel");
    let sounds_like_text =
        ["text", "content", "think", "thought", "reason"].iter().any(|word| name.contains(word));
    is_string(member)
        && member.has_plain_name()
        && !is_label
        && !name.starts_with("encrypted")
        && (sounds_like_text || alone())
}
