//! Shapes that more than one API has.

use crate::text::{Field, Origin, Role, Turn};
use crate::wire::json::{Member, Value};
use crate::wire::reading::Mark;
use crate::wire::walk::{Unguardable, Walk};

/// The role that a message declares. Text with no known owner is the user's.
pub(super) fn role_of(message: Value) -> Role {
    match &*message.tag("role") {
        "system" | "developer" => Role::System,
        "assistant" => Role::Assistant,
        "tool" | "function" => Role::Tool,
        _ => Role::User,
    }
}

/// Whether a finish reason is other than the model's own choice to stop. Servers
/// have many words for a cut, and few for that.
pub(super) fn is_cut_short(reason: &str) -> bool {
    #[rustfmt::skip]
    const FINISHED: [&str; 10] = [
        "", "stop", "tool_calls", "function_call", "eos", "eos_token", "end_turn", "tool_use",
        "stop_sequence", "pause_turn",
    ];
    !FINISHED.iter().any(|finished| reason.eq_ignore_ascii_case(finished))
}

/// Calls `shape` on each message, with its role and its turn.
pub(super) fn conversation<'a>(
    walk: &mut Walk<'a>,
    messages: Value<'a>,
    role_of: fn(Value) -> Role,
    shape: fn(&mut Walk<'a>, Value<'a>, Origin),
) {
    let (mut last_reply, mut last_prompt) = (0, 0);
    for (index, message) in messages.items() {
        match role_of(message) {
            Role::Assistant => last_reply = index,
            Role::User if index > 0 && has_own_words(message) => last_prompt = index,
            _ => {}
        }
    }
    walk.each(messages, |walk, index, message| {
        let turn = match index {
            _ if index < last_reply => Turn::Answered,
            _ if index < last_prompt => Turn::Unanswered,
            _ => Turn::Current,
        };
        shape(
            walk,
            message,
            Origin::of(role_of(message)).field(Field::Content).item(index).turn(turn),
        );
    });
}

/// Whether a message says anything besides handing over tools' results.
pub(super) fn has_own_words(message: Value) -> bool {
    message.filled("content").is_some_and(|content| {
        content.is_string() || content.items().any(|(_, part)| part.filled("text").is_some())
    })
}

/// The top-level members that the APIs share, and any unknown one.
pub(super) fn setting<'a>(walk: &mut Walk<'a>, member: &Member<'a>, at: Origin) {
    let value = member.value;
    match member.name() {
        "id"
        | "object"
        | "model"
        | "system_fingerprint"
        | "service_tier"
        | "provider"
        | "obfuscation"
        | "previous_response_id"
        | "conversation"
        | "container" => {
            walk.opaque(value, at);
        }
        "metadata" if walk.is_request() => walk.data(value, at),
        "metadata" => walk.data(value, at.field(Field::Echo)),
        "stop" | "stop_sequences" => walk.text(value, at.field(Field::Stop)),
        "tools" | "functions" | "mcp_servers" | "tool_choice" | "function_call"
        | "response_format" | "output_format" | "output_config" => definition(walk, value, at),
        "fallbacks" => walk.members(value, at, |walk, member| setting(walk, member, at)),
        _ => walk.unknown(member, at),
    }
}

/// A tool, a choice of one or an output format, or a list of them.
pub(super) fn definition<'a>(walk: &mut Walk<'a>, value: Value<'a>, at: Origin) {
    let at = at.role(Role::ToolDefinition).aside();
    walk.each(value, |walk, _, tool| one_definition(walk, tool, at));
}

fn one_definition<'a>(walk: &mut Walk<'a>, tool: Value<'a>, at: Origin) {
    walk.members(tool, at, |walk, member| match member.name() {
        "allowed_tools" if member.value.is_array() => {
            walk.each(member.value, |walk, _, name| walk.opaque(name, at));
        }
        "name" | "type" | "server_label" | "server_url" | "url" => walk.opaque(member.value, at),
        // Credentials for the tool's own server. No model reads them.
        "authorization" | "authorization_token" | "headers" if is_remote(tool) => {}
        "function" | "custom" | "tools" | "json_schema" | "format" => {
            definition(walk, member.value, at);
        }
        // The wrappers of a change to the tools, of a choice among them, and of skills.
        "add"
        | "remove"
        | "replace"
        | "tool"
        | "definition"
        | "reference"
        | "allowed_tools"
        | "url_sources"
        | "client_tool_results"
        | "server_tool_results"
        | "environment"
        | "skills"
            if member.value.is_container() =>
        {
            definition(walk, member.value, at);
        }
        // An MCP toolset's settings, keyed by the tools' names.
        "configs" if member.value.is_object() => member.value.members().for_each(|config| {
            walk.opaque(config.key, at);
            walk.text(config.value, at);
        }),
        "parameters" | "schema" | "input_schema" | "output_schema" | "input_examples" => {
            walk.data(member.value, at);
        }
        _ => walk.unknown(member, at),
    });
}

fn is_remote(tool: Value) -> bool {
    matches!(&*tool.tag("type"), "mcp" | "url")
}

/// Prompts that each stand alone, as text or as token ids.
pub(super) fn prompts<'a>(walk: &mut Walk<'a>, value: Value<'a>) {
    fn has_number(value: Value) -> bool {
        value.is_number() || value.items().any(|(_, item)| has_number(item))
    }
    if has_number(value) {
        return walk.refuse(Unguardable::Tokens, value);
    }
    let at = Origin::of(Role::User).field(Field::Content);
    walk.each(value, |walk, index, prompt| walk.text(prompt, at.choice(index).item(index)));
}

/// Citations, which point by offset into the text of `at`.
pub(super) fn annotations<'a>(walk: &mut Walk<'a>, list: Value<'a>, at: Origin) {
    walk.mark(Mark::Offsets(list, at.lane));
    walk.text(list, at.aside());
}

/// Members that hold an image, a sound or a file, in chat and in Responses.
pub(super) fn attachment<'a>(walk: &mut Walk<'a>, member: &Member<'a>, at: Origin) {
    match member.name() {
        "type" | "file_id" | "id" => walk.opaque(member.value, at),
        "data" | "file_data" => walk.media(member.value, at),
        "input_audio" | "file" if member.value.is_object() => {
            walk.members(member.value, at.aside(), |walk, member| attachment(walk, member, at));
        }
        _ => walk.unknown(member, at.aside()),
    }
}
