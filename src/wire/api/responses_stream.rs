//! The events of `/v1/responses`.
//!
//! Each text comes as deltas and then whole, up to four more times. The copies
//! are guarded as whole texts, which gives the same result as the deltas did.

use std::collections::BTreeMap;

use serde_json::json;

use super::responses::{is_cut_short, item, output_origin, part, response};
use super::{ASSISTANT, ECHO};
use crate::text::{Field, Lane, Origin, Passage};
use crate::wire::event::{is_failure, kind, number_for};
use crate::wire::json::{Member, Value};
use crate::wire::names;
use crate::wire::reading::Mark;
use crate::wire::walk::Walk;
use crate::wire::{Carrier, Cause, Dialect, Document, Ending, Event, Failure, Glance};

/// How many items' parts one stream keeps track of.
const MOST_ITEMS: usize = 1024;

/// Longer than any id or model's name.
const LONGEST_NAME: usize = 256;

#[derive(Default)]
pub(super) struct Events {
    /// The last part announced in each item. Some servers raise the index with
    /// every delta of one text, so a higher one does not make a new part.
    last_parts: BTreeMap<u32, u32>,
    /// What `response.created` said of the response, for the event that may have to fail it.
    id: Option<String>,
    model: String,
    created_at: u32,
}

#[rustfmt::skip]
const CHANNELS: [&str; 9] = [
    "output_text", "refusal", "reasoning_text", "reasoning_summary_text", "function_call_arguments",
    "mcp_call_arguments", "custom_tool_call_input", "code_interpreter_call_code",
    "shell_call_command",
];

/// `response.output_text.delta` is the step `delta` of the subject `output_text`.
fn split(kind: &str) -> (&str, &str) {
    let kind = kind.strip_prefix("response.").unwrap_or(kind);
    kind.rsplit_once('.').unwrap_or(("", kind))
}

/// Each of these carries the whole response, even if it failed.
fn is_terminal(kind: &str) -> bool {
    matches!(kind, "response.completed" | "response.incomplete" | "response.failed")
}

impl Dialect for Events {
    fn glance(&self, name: &str, root: Value) -> Glance {
        let kind = kind(name, root);
        let ending = match is_terminal(&kind) {
            true => Some(Ending::Success),
            false => is_failure(name, root).then_some(Ending::Failure),
        };
        let cut_short = ending.is_some()
            && (kind != "response.completed" || root.get("response").is_some_and(is_cut_short));
        Glance { ending, cut_short: if cut_short { vec![0] } else { vec![] }, ..Glance::default() }
    }

    fn describe<'a>(&mut self, walk: &mut Walk<'a>, name: &str, root: Value<'a>) -> Event {
        let kind = kind(name, root);
        let (subject, step) = split(&kind);
        let opens = step == "added";
        let at = origin(subject, root, self.position(root, opens && subject.ends_with("part")));
        walk.members(root, at.aside(), |walk, member| match (member.name(), step) {
            ("type" | "item_id" | "obfuscation", _) => walk.opaque(member.value, at),
            ("response", _) => response(walk, member.value),
            ("item", _) => {
                item(
                    walk,
                    member.value,
                    output_origin(member.value).item(at.lane.item).running(opens),
                );
            }
            ("part", _) => part(walk, member.value, at.running(opens)),
            ("delta", "delta") => delta(walk, member, subject, at.running(true)),
            ("text" | "refusal" | "input" | "code", "done") => walk.text(member.value, at),
            ("command", _) => walk.text(member.value, at.running(opens)),
            ("arguments", "done") => walk.arguments(member.value, at),
            ("name", _) => walk.opaque(member.value, at),
            ("error", _) => walk.text(member.value, ECHO),
            _ => walk.unknown(member, at),
        });

        let restates_reply = is_terminal(&kind);
        let mut event = Event { repeats: true, restates_reply, ..Event::default() };
        match (subject, step) {
            ("output_item", "done") => event.closes.push(at.lane.whole_item()),
            (_, "done") => event.closes.push(at.lane.whole_part()),
            ("output_text.annotation", _) => event.void_if_edited = Some(at.lane),
            ("", "created") => root.get("response").into_iter().for_each(|it| self.remember(it)),
            ("", "completed") => {
                let json = "\"response.incomplete\"";
                walk.mark(Mark::OnTruncation { choice: 0, object: root, name: "type", json });
                event.name_if_truncated = Some("response.incomplete");
            }
            _ => {}
        }
        event
    }

    fn carrier(&self, name: &str, root: Value, first: &Passage) -> Carrier {
        if root.get("delta").is_some() {
            return Carrier::like(name, root, first.place);
        }
        let Lane { part, channel, .. } = first.origin.lane;
        let item = root.number("output_index").unwrap_or(0);
        let id = item_id(root).filter(|id| id.is_string()).map_or("null", Value::raw);
        let index = match channel {
            "reasoning_summary_text" => "summary_index",
            "shell_call_command" => "command_index",
            _ => "content_index",
        };
        let name = format!("response.{channel}.delta");
        let address = format!(r#""item_id":{id},"output_index":{item},"{index}":{part}"#);
        let template = format!(r#"{{"type":"{name}",{address},"logprobs":[],"delta":""}}"#);
        Carrier::new(name, &template)
    }

    fn place(&self, document: &Document, _: &Passage) -> String {
        format!("output[{}]", document.root().number("output_index").unwrap_or(0))
    }

    /// Codex passes over an `error` event and asks again. It stops, and shows the message,
    /// at a `response.failed` whose code is `invalid_prompt`.
    fn failure(&self, failure: &Failure) -> Option<(&'static str, String)> {
        let code = match failure.cause {
            Cause::Denied => "invalid_prompt",
            Cause::Upstream(code) => code,
            Cause::Other => "server_error",
        };
        let response = json!({
            "id": self.id.as_deref().unwrap_or(failure.request_id),
            "object": "response",
            "created_at": self.created_at,
            "model": self.model,
            "status": "failed",
            "error": {"code": code, "message": failure.message},
            "incomplete_details": null,
            "output": [],
            "parallel_tool_calls": true,
            "tool_choice": "auto",
            "tools": [],
            "usage": null,
        });
        let (name, number) = ("response.failed", failure.sequence_number);
        Some((
            name,
            json!({"type": name, "sequence_number": number, "response": response}).to_string(),
        ))
    }

    fn is_only_text(&self, name: &str, root: Value) -> bool {
        split(&kind(name, root)).1 == "delta"
    }
}

impl Events {
    /// Only what no rule reads, since it goes out again unguarded.
    fn remember(&mut self, response: Value) {
        let is_name = |text: &&str| text.len() <= LONGEST_NAME && names::is_token(text);
        let name = |field| response.get(field)?.spelling().filter(is_name).map(str::to_owned);
        (self.id, self.model) = (name("id"), name("model").unwrap_or_default());
        self.created_at = response.number("created_at").unwrap_or(0);
    }

    /// The item and the part that an event is about.
    fn position(&mut self, root: Value, announces_part: bool) -> Origin {
        let item = root
            .number("output_index")
            .or_else(|| Some(number_for(item_id(root)?.raw())))
            .unwrap_or(0);
        let part =
            root.number("summary_index").or_else(|| root.number("content_index")).unwrap_or(0);
        if announces_part && part > 0 && self.last_parts.len() < MOST_ITEMS {
            self.last_parts.insert(item, part);
        }
        let part = part.min(self.last_parts.get(&item).copied().unwrap_or(0));
        ASSISTANT.item(item).part(root.number("command_index").unwrap_or(part))
    }
}

fn item_id(root: Value<'_>) -> Option<Value<'_>> {
    root.get("item_id").or_else(|| root.get("item")?.get("id"))
}

/// Which of the texts at that position an event is about.
fn origin(subject: &str, root: Value, at: Origin) -> Origin {
    let part_kind = root.get("part").map(|part| part.tag("type"));
    let subject = match (subject, part_kind.as_deref()) {
        ("content_part", Some("reasoning_text")) | ("reasoning" | "reasoning_part", _) => {
            "reasoning_text"
        }
        ("content_part" | "output_text.annotation", _) => "output_text",
        ("reasoning_summary_part", _) => "reasoning_summary_text",
        _ => subject,
    };
    let at = match CHANNELS.iter().find(|&&channel| channel == subject) {
        Some(channel) => at.channel(channel),
        None => at.part(at.lane.part.wrapping_add(number_for(subject))).channel("unknown"),
    };
    match subject {
        "output_text" => at.field(Field::Content),
        // Some even announce a part for each delta.
        "reasoning_text" => at.part(0),
        "custom_tool_call_input" | "shell_call_command" => at.field(Field::ToolInput),
        _ if subject.ends_with("arguments") => at.field(Field::Arguments),
        _ => at,
    }
}

fn delta<'a>(walk: &mut Walk<'a>, member: &Member<'a>, subject: &str, at: Origin) {
    if subject == "audio" {
        return walk.media(member.value, at);
    }
    walk.members(member.value, at, |walk, member| match member.name() {
        "stdout" => walk.text(member.value, at.channel("stdout")),
        "stderr" => walk.text(member.value, at.channel("stderr")),
        _ => walk.unknown(member, at),
    });
}
