//! `/v1/responses`: requests, whole responses, and the items of both.

use super::responses_stream::Events;
use super::{APART, ASSISTANT, Api, ECHO, SYSTEM, USER, fields};
use crate::text::{Field, Origin, Role};
use crate::wire::json::{Member, Value};
use crate::wire::reading::Mark;
use crate::wire::walk::{Unguardable, Walk};

pub(super) const API: Api = Api {
    paths: &["/responses", "/responses/compact", "/responses/input_tokens"],
    request,
    reply: response,
    dialect: Some(|| Box::new(Events::default())),
};

fn request<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, USER, |walk, member| match member.name() {
        "input" => fields::conversation(walk, member.value, role_of, item),
        "instructions" => walk.text(member.value, SYSTEM),
        "background" if !member.value.is_blank() => {
            walk.refuse(Unguardable::Background, member.value)
        }
        _ => setting(walk, member, USER),
    });
}

pub(super) fn response<'a>(walk: &mut Walk<'a>, object: Value<'a>) {
    if object.tag("status") == "completed" {
        let details = r#"{"reason":"max_output_tokens"}"#;
        for (name, json) in [("status", "\"incomplete\""), ("incomplete_details", details)] {
            walk.mark(Mark::OnTruncation { choice: 0, object, name, json });
        }
    }
    if is_cut_short(object) {
        walk.mark(Mark::CutShort(0));
    }
    walk.members(object, ASSISTANT, |walk, member| match member.name() {
        "output" => walk.each(member.value, |walk, index, value| {
            item(walk, value, output_origin(value).item(index));
        }),
        // Some servers add all the text once more, joined.
        "output_text" => walk.text(member.value, ASSISTANT.field(Field::Content).choice(APART)),
        "instructions" if member.value.is_array() => {
            walk.each(member.value, |walk, index, value| {
                item(walk, value, ECHO.choice(APART).item(index));
            })
        }
        "instructions" | "input" | "tools" | "tool_choice" | "text" | "prompt" | "metadata"
        | "user" | "safety_identifier" | "prompt_cache_key" | "error" => {
            setting(walk, member, ECHO)
        }
        _ => fields::setting(walk, member, ASSISTANT),
    });
}

pub(super) fn is_cut_short(response: Value) -> bool {
    let unfinished =
        |value: Value| matches!(&*value.tag("status"), "incomplete" | "failed" | "cancelled");
    let mut items = response.get("output").into_iter().flat_map(Value::items);
    unfinished(response) || items.any(|(_, item)| item.tag("status") == "incomplete")
}

fn setting<'a>(walk: &mut Walk<'a>, member: &Member<'a>, at: Origin) {
    match member.name() {
        "text" if member.value.is_object() => fields::definition(walk, member.value, at),
        "prompt" => walk.members(member.value, at, |walk, member| match member.name() {
            "variables" if member.value.is_object() => {
                member.value.members().for_each(|variable| {
                    walk.key(&variable, at);
                    let at = at.field(Field::Content).item(APART).part(variable.key.place());
                    part(walk, variable.value, at);
                })
            }
            _ => walk.unknown(member, at),
        }),
        _ => fields::setting(walk, member, at),
    }
}

fn role_of(item: Value) -> Role {
    if item.get("role").is_some() {
        return fields::role_of(item);
    }
    match &*item.tag("type") {
        "reasoning" | "program" | "mcp_approval_request" => Role::Assistant,
        "mcp_list_tools" | "tool_search_output" | "additional_tools" | "configuration_update" => {
            Role::ToolDefinition
        }
        kind if kind.ends_with("_output") => Role::Tool,
        kind if kind.ends_with("_call") => Role::Assistant,
        _ => Role::User,
    }
}

/// In a reply, an item that names no owner is the model's.
pub(super) fn output_origin(item: Value) -> Origin {
    match role_of(item) {
        Role::User if item.get("role").is_none() => ASSISTANT,
        role => Origin::of(role),
    }
}

/// The channels are named as the events that stream them are.
pub(super) fn item<'a>(walk: &mut Walk<'a>, item: Value<'a>, at: Origin) {
    let kind = item.tag("type");
    let other = |channel| at.field(Field::Other).channel(channel);
    let result = at.role(Role::Tool).running(false);
    if kind == "message" && item.tag("status") == "completed" && at.field != Field::Echo {
        let json = "\"incomplete\"";
        walk.mark(Mark::OnTruncation { choice: 0, object: item, name: "status", json });
    }
    // A built-in tool goes by the type of its item.
    let built_in = || item.get("type").filter(|_| kind.ends_with("_call"));
    walk.tool_name(item.get("name").filter(|_| kind != "message").or_else(built_in), at);
    walk.members(item, at, |walk, member| {
        let value = member.value;
        match member.name() {
            "type" | "id" | "call_id" | "name" | "server_label" | "approval_request_id" => {
                walk.opaque(value, at)
            }
            "fingerprint" if kind == "program" => walk.opaque(value, at),
            "text" if kind == "configuration_update" => fields::definition(walk, value, at),
            "content" if kind == "reasoning" => parts(walk, value, other("reasoning_text")),
            "content" => parts(walk, value, at.field(Field::Content).channel("output_text")),
            "summary" => parts(walk, value, other("reasoning_summary_text")),
            "arguments" if kind == "mcp_call" => {
                walk.arguments(value, at.channel("mcp_call_arguments"))
            }
            "arguments" => walk.arguments(value, at.channel("function_call_arguments")),
            "input" => walk.tool_input(value, at.channel("custom_tool_call_input")),
            "code" => walk.text(value, other("code_interpreter_call_code")),
            "action" | "actions" | "operation" if walk.is_request() || !value.is_container() => {
                walk.data(value, at)
            }
            "action" | "actions" | "operation" => walk.arguments(value, at),
            "output" if value.tag("type") == "computer_screenshot" => {
                part(walk, value, result.aside())
            }
            "output" if value.is_object() => walk.data(value, result),
            "output" => parts(walk, value, result.field(Field::Content)),
            "result" if kind == "image_generation_call" => walk.media(value, at),
            "results" => walk.members(value, result.aside(), |walk, member| match member.name() {
                "attributes" => walk.data(member.value, result),
                _ => walk.unknown(member, result),
            }),
            "result" | "outputs" | "error" => walk.data(value, result),
            "tools" => fields::definition(walk, value, at),
            "environment" if kind == "shell_call" => fields::definition(walk, value, at),
            "author" | "recipient" if kind == "agent_message" => walk.opaque(value, at),
            _ => walk.unknown(member, at.aside()),
        }
    });
}

fn parts<'a>(walk: &mut Walk<'a>, value: Value<'a>, at: Origin) {
    walk.each(value, |walk, index, value| part(walk, value, at.part(index)));
}

pub(super) fn part<'a>(walk: &mut Walk<'a>, part: Value<'a>, at: Origin) {
    walk.members(part, at, |walk, member| match member.name() {
        "text" => walk.text(member.value, at),
        "refusal" => walk.text(member.value, at.field(Field::Other).channel("refusal")),
        "stdout" | "stderr" => walk.text(member.value, at),
        "annotations" => fields::annotations(walk, member.value, at),
        _ => fields::attachment(walk, member, at),
    });
}
