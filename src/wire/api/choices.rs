//! Replies that are a list of choices, whole or as chunks: chat and completions.

use super::{ASSISTANT, fields};
use crate::text::{Field, Origin};
use crate::wire::event::is_failure;
use crate::wire::json::{Member, Value};
use crate::wire::reading::Mark;
use crate::wire::walk::Walk;
use crate::wire::{Ending, Glance, Mention};

/// Calls `shape` on those members of each choice that are the API's own.
pub(super) fn describe<'a>(
    walk: &mut Walk<'a>,
    root: Value<'a>,
    mut shape: impl FnMut(&mut Walk<'a>, Value<'a>, &Member<'a>, Origin),
) {
    let mut choice = |walk: &mut Walk<'a>, position: u32, object: Value<'a>| {
        let choice = object.number("index").unwrap_or(position);
        let at = ASSISTANT.choice(choice);
        walk.members(object, at, |walk, member| match member.name() {
            "index" => walk.opaque(member.value, at),
            "finish_reason" if member.value.is_blank() => {}
            "finish_reason" => {
                walk.opaque(member.value, at);
                walk.mark(Mark::OnTruncation {
                    choice,
                    object,
                    name: "finish_reason",
                    json: "\"length\"",
                });
                if is_cut_short(object) {
                    walk.mark(Mark::CutShort(choice));
                }
            }
            // The stop string that ended the choice.
            "stop_reason" | "matched_stop" => walk.text(member.value, at.field(Field::Echo)),
            _ => shape(walk, object, member, at),
        });
    };
    walk.members(root, ASSISTANT, |walk, member| match member.name() {
        "choices" => walk.each(member.value, &mut choice),
        "error" => walk.text(member.value, super::ECHO),
        _ => fields::setting(walk, member, ASSISTANT),
    });
}

fn is_cut_short(choice: Value) -> bool {
    fields::is_cut_short(&choice.tag("finish_reason"))
}

pub(super) fn glance(name: &str, root: Value) -> Glance {
    let failed = is_failure(name, root);
    let mut glance = Glance { ending: failed.then_some(Ending::Failure), ..Glance::default() };
    for (position, choice) in root.get("choices").into_iter().flat_map(Value::items) {
        let index = choice.number("index").unwrap_or(position);
        let finishes = choice.filled("finish_reason").is_some();
        let has_text =
            choice.get("delta").or_else(|| choice.get("text")).is_some_and(says_anything);
        glance.choices.push(Mention { choice: index, has_text, finishes });
        glance.cut_short.extend((finishes && is_cut_short(choice)).then_some(index));
    }
    glance
}

fn says_anything(delta: Value) -> bool {
    if delta.is_object() { filled_members(delta) > 0 } else { !delta.is_blank() }
}

/// How many things a delta says, besides who is speaking.
pub(super) fn filled_members(delta: Value) -> usize {
    delta.members().filter(|member| member.name() != "role" && !member.value.is_blank()).count()
}

pub(super) fn is_only_text(root: Value) -> bool {
    let only = |object: Value, inner: &str| {
        let is_flat = |member: &Member| !member.value.is_container() || member.name() == "logprobs";
        object.members().all(|member| member.name() == inner || is_flat(&member))
    };
    let mut choices = root.get("choices").into_iter().flat_map(Value::items);
    only(root, "choices")
        && choices.all(|(_, choice)| {
            only(choice, "delta")
                && choice.filled("finish_reason").is_none()
                && choice.get("delta").is_none_or(is_one_string)
        })
}

/// Whether a delta has one string and nothing else, be it inside a tool call.
fn is_one_string(object: Value) -> bool {
    let mut filled = object.members().filter(|m| m.name() != "index" && !m.value.is_blank());
    let is_string = |member: Member| match member.name() {
        "tool_calls" => member.value.items().all(|(_, call)| is_one_string(call)),
        "function" | "custom" => is_one_string(member.value),
        name => name != "id" && member.value.is_string(),
    };
    filled.next().is_some_and(is_string) && filled.next().is_none()
}
