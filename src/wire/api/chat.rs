//! `/v1/chat/completions`.

use super::chat_stream::Chunks;
use super::{Api, USER, choices, fields};
use crate::text::{Field, Origin, Role};
use crate::wire::json::{Member, Value};
use crate::wire::walk::Walk;

pub(super) const API: Api = Api {
    paths: &["/chat/completions"],
    request,
    reply,
    dialect: Some(|| Box::new(Chunks::default())),
};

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

pub(super) fn message<'a>(walk: &mut Walk<'a>, message: Value<'a>, at: Origin) {
    walk.members(message, at, |walk, member| message_member(walk, member, at));
}

/// A member of a message, or of a delta if `at` is running.
pub(super) fn message_member<'a>(walk: &mut Walk<'a>, member: &Member<'a>, at: Origin) {
    let value = member.value;
    let content = at.field(Field::Content).channel("content");
    let other = |channel| at.field(Field::Other).channel(channel);
    match member.name() {
        "content" => walk.each(value, |walk, _, value| part(walk, value, content)),
        "role" | "tool_call_id" => walk.opaque(value, at),
        "name" if at.role == Role::Tool => walk.opaque(value, at),
        "refusal" => walk.text(value, other("refusal")),
        "reasoning" => walk.text(value, other("reasoning")),
        "reasoning_content" => walk.text(value, other("reasoning_content")),
        name @ ("reasoning_details" | "thinking_blocks") => walk.each(value, |walk, _, detail| {
            reasoning(walk, detail, other(""), name == "thinking_blocks");
        }),
        "tool_calls" => walk.each(value, |walk, index, call| {
            tool_call(walk, call, if walk.is_request() { at } else { at.item(index + 1) });
        }),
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
        "thinking" if at.role == Role::Assistant && part.filled("signature").is_some() => {
            walk.signed(member.value, at.aside())
        }
        "thinking" => walk.each(member.value, |walk, _, value| {
            self::part(walk, value, at.field(Field::Other).channel("thinking"));
        }),
        _ => fields::attachment(walk, member, at),
    });
}

/// A detail's `index` is no guide to which text it continues: some servers raise
/// it with every delta.
fn reasoning<'a>(walk: &mut Walk<'a>, detail: Value<'a>, at: Origin, is_anthropics: bool) {
    // In a stream the signature comes last, so the format has to tell.
    let will_be_signed =
        at.running && (is_anthropics || detail.tag("format").starts_with("anthropic"));
    let signed =
        at.role == Role::Assistant && (will_be_signed || detail.filled("signature").is_some());
    walk.members(detail, at.aside(), |walk, member| match member.name() {
        "text" | "thinking" if signed => walk.signed(member.value, at.channel("detail")),
        "text" | "thinking" => walk.text(member.value, at.channel("detail")),
        "summary" => walk.text(member.value, at.channel("summary")),
        _ => fields::attachment(walk, member, at),
    });
}

pub(super) fn tool_call<'a>(walk: &mut Walk<'a>, call: Value<'a>, at: Origin) {
    walk.members(call, at.aside(), |walk, member| match member.name() {
        "id" | "type" => walk.opaque(member.value, at),
        "function" | "custom" => function(walk, member.value, at),
        _ => walk.unknown(member, at),
    });
}

fn function<'a>(walk: &mut Walk<'a>, function: Value<'a>, at: Origin) {
    walk.tool_name(function.get("name"), at);
    walk.members(function, at.aside(), |walk, member| match member.name() {
        "name" => walk.opaque(member.value, at),
        "arguments" => walk.arguments(member.value, at.channel("arguments")),
        "input" => walk.tool_input(member.value, at.channel("input")),
        _ => walk.unknown(member, at),
    });
}
