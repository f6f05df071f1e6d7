//! The events of `/v1/responses`.
//!
//! Each text comes as deltas and then whole, up to four more times. The copies
//! are guarded as whole texts, which gives the same result as the deltas did.

use std::borrow::Cow;

use super::responses::{is_cut_short, item, output_origin, part, response};
use super::{ASSISTANT, ECHO};
use crate::text::{Field, Lane, Origin, Passage};
use crate::wire::event::number_for;
use crate::wire::json::{Member, Value};
use crate::wire::reading::Mark;
use crate::wire::walk::Walk;
use crate::wire::{Carrier, Dialect, Ending, Event, Glance};

pub(super) struct Events;

const CHANNELS: [&str; 8] = [
    "output_text",
    "refusal",
    "reasoning_text",
    "reasoning_summary_text",
    "function_call_arguments",
    "mcp_call_arguments",
    "custom_tool_call_input",
    "code_interpreter_call_code",
];

fn kind<'a>(name: &'a str, root: Value<'a>) -> Cow<'a, str> {
    root.get("type").and_then(Value::text).unwrap_or(Cow::Borrowed(name))
}

/// `response.output_text.delta` is the step `delta` of the subject `output_text`.
fn split(kind: &str) -> (&str, &str) {
    let kind = kind.strip_prefix("response.").unwrap_or(kind);
    kind.rsplit_once('.').unwrap_or(("", kind))
}

impl Dialect for Events {
    fn glance(&self, name: &str, root: Value) -> Glance {
        let ending = match split(&kind(name, root)) {
            ("", "completed" | "incomplete" | "failed") => Some(Ending::Success),
            ("", "error") => Some(Ending::Failure),
            _ if name == "error" || root.filled("error").is_some() => Some(Ending::Failure),
            _ => None,
        };
        let cut_short = ending.is_some()
            && (kind(name, root) != "response.completed"
                || root.get("response").is_some_and(is_cut_short));
        Glance { ending, cut_short: if cut_short { vec![0] } else { vec![] }, ..Glance::default() }
    }

    fn describe<'a>(&mut self, walk: &mut Walk<'a>, name: &str, root: Value<'a>) -> Event {
        let kind = kind(name, root);
        let (subject, step) = split(&kind);
        let at = origin(subject, root);
        let opens = step == "added";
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
            ("arguments", "done") => walk.arguments(member.value, at),
            ("name", _) => walk.opaque(member.value, at),
            ("error", _) => walk.text(member.value, ECHO),
            _ => walk.unknown(member, at),
        });

        let mut event = Event { repeats: true, ..Event::default() };
        match (subject, step) {
            ("output_item", "done") => event.closes.push(at.lane.whole_item()),
            (_, "done") => event.closes.push(at.lane.whole_part()),
            ("output_text.annotation", _) => event.void_if_edited = Some(at.lane),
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
        let Lane { item, part, channel, .. } = first.origin.lane;
        let id = root.get("item_id").or_else(|| root.get("item")?.get("id"));
        let id = id.filter(|id| id.is_string()).map_or("null", Value::raw);
        let index =
            if channel == "reasoning_summary_text" { "summary_index" } else { "content_index" };
        let name = format!("response.{channel}.delta");
        let address = format!(r#""item_id":{id},"output_index":{item},"{index}":{part}"#);
        let template = format!(r#"{{"type":"{name}",{address},"logprobs":[],"delta":""}}"#);
        Carrier::new(name, &template)
    }

    fn is_only_text(&self, name: &str, root: Value) -> bool {
        split(&kind(name, root)).1 == "delta"
    }
}

/// The text that an event is about.
fn origin(subject: &str, root: Value) -> Origin {
    let part_kind = root.get("part").map(|part| part.tag("type"));
    let subject = match (subject, part_kind.as_deref()) {
        ("content_part", Some("reasoning_text")) | ("reasoning" | "reasoning_part", _) => {
            "reasoning_text"
        }
        ("content_part" | "output_text.annotation", _) => "output_text",
        ("reasoning_summary_part", _) => "reasoning_summary_text",
        _ => subject,
    };
    let index =
        ["content_index", "summary_index", "command_index"].iter().find_map(|n| root.number(n));
    let at = ASSISTANT.item(root.number("output_index").unwrap_or(0)).part(index.unwrap_or(0));
    let at = match CHANNELS.iter().find(|&&channel| channel == subject) {
        Some(channel) => at.channel(channel),
        None => at.part(at.lane.part ^ number_for(subject)).channel("unknown"),
    };
    match subject {
        "output_text" => at.field(Field::Content),
        // Some servers raise the index with every delta of one text.
        "reasoning_text" => at.part(0),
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
