//! Anthropic's `/v1/messages`: requests, whole messages, and the blocks of both.

use super::messages_stream::Events;
use super::{ASSISTANT, Api, ECHO, SYSTEM, USER, fields};
use crate::text::{Field, Origin, Role, Turn};
use crate::wire::json::{Member, Value};
use crate::wire::reading::Mark;
use crate::wire::walk::Walk;

pub(super) const API: Api = Api {
    paths: &["/messages", "/messages/count_tokens"],
    request,
    reply,
    dialect: Some(|| Box::new(Events::default())),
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
        "content" => {
            // What the user types after a tool's result joins it in one message.
            let user_went_on = at.turn == Turn::Current && fields::has_own_words(message);
            walk.each(member.value, |walk, _, value| {
                let is_left_behind = user_went_on && value.tag("type").ends_with("tool_result");
                block(walk, value, if is_left_behind { at.turn(Turn::Unanswered) } else { at });
            });
        }
        _ => walk.unknown(member, at),
    });
}

pub(super) fn reply<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, ASSISTANT, |walk, member| match member.name() {
        "content" => walk.each(member.value, |walk, index, value| {
            block(walk, value, ASSISTANT.field(Field::Content).item(index));
        }),
        "incomplete_content" => {
            walk.members(member.value, ASSISTANT.aside(), |walk, member| match member.name() {
                "name" => walk.opaque(member.value, ASSISTANT),
                _ => walk.unknown(member, ASSISTANT),
            })
        }
        _ => outcome(walk, root, member),
    });
}

/// The members that say how a message ended.
pub(super) fn outcome<'a>(walk: &mut Walk<'a>, object: Value<'a>, member: &Member<'a>) {
    match member.name() {
        "stop_reason" if member.value.is_blank() => {}
        "stop_reason" => {
            walk.opaque(member.value, ASSISTANT);
            if fields::is_cut_short(&object.tag("stop_reason")) {
                walk.mark(Mark::CutShort(0));
            }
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
pub(super) fn block<'a>(walk: &mut Walk<'a>, block: Value<'a>, at: Origin) {
    let kind = block.tag("type");
    if kind == "compaction" && matches!(at.role, Role::Assistant | Role::User) {
        return compaction(walk, block, block.filled("signature").is_some(), at);
    }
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
            "tool" if matches!(&*kind, "tool_addition" | "tool_removal") => {
                fields::definition(walk, value, at)
            }
            "tools" if kind == "mcp_tool_listing" => fields::definition(walk, value, at),
            "data" if kind == "redacted_thinking" => walk.media(value, at),
            _ => walk.unknown(member, at.aside()),
        }
    });
}

/// A summary that stands in for earlier turns. It is always whole, in a delta too, and is no
/// part of the answer. A signature covers all of its block.
pub(super) fn compaction<'a>(walk: &mut Walk<'a>, block: Value<'a>, is_signed: bool, at: Origin) {
    let at = at.running(false).channel("compaction");
    let rest = if is_signed { at.aside().field(Field::Sealed) } else { at.aside() };
    walk.members(block, at, |walk, member| match member.name() {
        "content" if is_signed => walk.signed(member.value, at),
        "content" if walk.is_request() => walk.text(member.value, at),
        "content" => walk.text(member.value, at.field(Field::Other)),
        "tool_changes" => blocks(walk, member.value, rest),
        _ => walk.unknown(member, rest),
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
