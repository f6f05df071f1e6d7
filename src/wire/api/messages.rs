//! Anthropic's `/v1/messages`.

use super::{ASSISTANT, Api, ECHO, SYSTEM, USER, fields};
use crate::text::{Field, Lane, Origin, Passage, Role};
use crate::wire::event::{is_failure, kind};
use crate::wire::json::{Member, Value};
use crate::wire::reading::Mark;
use crate::wire::walk::Walk;
use crate::wire::{Carrier, Dialect, Document, Ending, Event, Glance};

pub(super) const API: Api = Api {
    paths: &["/messages", "/messages/count_tokens"],
    request,
    reply,
    dialect: Some(|| Box::new(Events)),
};

fn request<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, USER, |walk, member| match member.name() {
        "system" => blocks(walk, member.value, SYSTEM),
        "messages" => fields::conversation(walk, member.value, fields::role_of, message),
        _ => fields::setting(walk, member, USER),
    });
}

fn message<'a>(walk: &mut Walk<'a>, message: Value<'a>, at: Origin) {
    walk.members(message, at, |walk, member| match member.name() {
        "content" => blocks(walk, member.value, at),
        _ => walk.unknown(member, at),
    });
}

fn reply<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, ASSISTANT, |walk, member| match member.name() {
        "content" => walk.each(member.value, |walk, index, value| {
            block(walk, value, ASSISTANT.field(Field::Content).item(index));
        }),
        _ => outcome(walk, root, member),
    });
}

/// The members that say how a message ended.
fn outcome<'a>(walk: &mut Walk<'a>, object: Value<'a>, member: &Member<'a>) {
    match member.name() {
        "stop_reason" if member.value.is_blank() => {}
        "stop_reason" => {
            walk.opaque(member.value, ASSISTANT);
            walk.mark(Mark::OnTruncation {
                choice: 0,
                object,
                name: "stop_reason",
                json: "\"max_tokens\"",
            });
        }
        "stop_sequence" => {
            walk.text(member.value, ECHO);
            walk.mark(Mark::OnTruncation {
                choice: 0,
                object,
                name: "stop_sequence",
                json: "null",
            });
        }
        _ => fields::setting(walk, member, ASSISTANT),
    }
}

fn blocks<'a>(walk: &mut Walk<'a>, value: Value<'a>, at: Origin) {
    walk.each(value, |walk, _, value| block(walk, value, at));
}

/// A content block. In a stream, the text it starts with is running.
fn block<'a>(walk: &mut Walk<'a>, block: Value<'a>, at: Origin) {
    let kind = block.tag("type");
    let at = if kind.ends_with("tool_result") { at.role(Role::Tool).running(false) } else { at };
    let signed =
        at.role == Role::Assistant && (!walk.is_request() || block.filled("signature").is_some());
    walk.tool_name(block.get("name").filter(|_| kind.ends_with("tool_use")), at);
    walk.members(block, at, |walk, member| {
        let value = member.value;
        match member.name() {
            "type" | "id" | "name" | "tool_use_id" | "server_name" => walk.opaque(value, at),
            "text" => walk.text(value, at.channel("text")),
            "thinking" if signed => walk.signed(value, at.channel("thinking")),
            "input" => walk.arguments(value, at.running(false)),
            "content"
                if at.role == Role::Tool && value.is_object() && value.get("type").is_none() =>
            {
                walk.data(value, at)
            }
            "content" => blocks(walk, value, at.running(false)),
            "source" if value.is_object() => source(walk, value, at.running(false)),
            "data" if kind == "redacted_thinking" => walk.media(value, at),
            _ => walk.unknown(member, at.aside()),
        }
    });
}

fn source<'a>(walk: &mut Walk<'a>, source: Value<'a>, at: Origin) {
    walk.members(source, at, |walk, member| match member.name() {
        "data" if source.tag("type") == "base64" => walk.media(member.value, at),
        "data" => walk.text(member.value, at),
        "content" => blocks(walk, member.value, at),
        _ => walk.unknown(member, at),
    });
}

struct Events;

impl Dialect for Events {
    fn glance(&self, name: &str, root: Value) -> Glance {
        let mut glance = Glance::default();
        match &*kind(name, root) {
            "message_stop" => glance.ending = Some(Ending::Success),
            "message_delta" => {
                let reason = root.get("delta").map(|delta| delta.tag("stop_reason"));
                glance
                    .cut_short
                    .extend(reason.filter(|reason| fields::is_cut_short(reason)).map(|_| 0));
            }
            _ if is_failure(name, root) => glance.ending = Some(Ending::Failure),
            _ => {}
        }
        glance
    }

    fn describe<'a>(&mut self, walk: &mut Walk<'a>, name: &str, root: Value<'a>) -> Event {
        let kind = kind(name, root);
        let at = ASSISTANT.item(root.number("index").unwrap_or(0));
        walk.members(root, at, |walk, member| match (&*kind, member.name()) {
            ("message_start", "message") => reply(walk, member.value),
            ("content_block_start", "content_block") => {
                block(walk, member.value, at.field(Field::Content).running(true));
            }
            ("message_delta", "delta") => {
                walk.members(member.value, at, |walk, inner| outcome(walk, member.value, inner));
            }
            (_, "delta") => delta(walk, member.value, at.running(true)),
            _ => walk.unknown(member, at),
        });
        let closes = match &*kind {
            "content_block_stop" => vec![at.lane.whole_item()],
            "message_delta" => vec![Lane::all()],
            // A signature is the last thing in its block.
            _ if root.get("delta").is_some_and(|delta| delta.get("signature").is_some()) => {
                vec![at.channel("thinking").lane..=at.channel("thinking").lane]
            }
            _ => Vec::new(),
        };
        Event { closes, ..Event::default() }
    }

    fn carrier(&self, name: &str, root: Value, first: &Passage) -> Carrier {
        if root.get("content_block").is_none() {
            return Carrier::like(name, root, first.place);
        }
        let Lane { item, channel, .. } = first.origin.lane;
        let delta = format!(r#"{{"type":"{channel}_delta","{channel}":""}}"#);
        let template =
            format!(r#"{{"type":"content_block_delta","index":{item},"delta":{delta}}}"#);
        Carrier::new("content_block_delta", &template)
    }

    fn place(&self, _: &Document, first: &Passage) -> String {
        format!("content[{}]", first.origin.lane.item)
    }

    fn is_only_text(&self, name: &str, root: Value) -> bool {
        kind(name, root) == "content_block_delta"
            && root.get("delta").is_some_and(|delta| delta.members().count() == 2)
    }
}

fn delta<'a>(walk: &mut Walk<'a>, delta: Value<'a>, at: Origin) {
    walk.members(delta, at, |walk, member| match member.name() {
        "type" => walk.opaque(member.value, at),
        "signature" => walk.media(member.value, at),
        "text" => walk.text(member.value, at.field(Field::Content).channel("text")),
        "thinking" => walk.signed(member.value, at.channel("thinking")),
        "partial_json" => walk.arguments(member.value, at.channel("partial_json")),
        _ if member.value.is_string() => walk.unknown_piece(member, at),
        _ => walk.unknown(member, at),
    });
}
