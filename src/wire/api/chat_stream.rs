//! The chunks of `/v1/chat/completions`.

use std::cell::LazyCell;

use super::chat::{message, message_member, tool_call};
use super::choices;
use super::tool_calls::ToolCalls;
use crate::text::{Field, Origin};
use crate::wire::json::Value;
use crate::wire::reading::Mark;
use crate::wire::walk::Walk;
use crate::wire::{Dialect, Event, Glance};

#[derive(Default)]
pub(super) struct Chunks {
    calls: ToolCalls,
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
            _ => walk.unknown(member, at.running(true)),
        });
        event
    }

    fn ends_with_done(&self) -> bool {
        true
    }

    fn lets_text_overtake(&self) -> bool {
        true
    }

    fn is_only_text(&self, _: &str, root: Value) -> bool {
        choices::is_only_text(root)
    }
}

impl Chunks {
    fn delta<'a>(&mut self, walk: &mut Walk<'a>, delta: Value<'a>, at: Origin, event: &mut Event) {
        let has_one_member = LazyCell::new(|| choices::filled_members(delta) == 1);
        walk.members(delta, at, |walk, member| match member.name() {
            "tool_calls" => walk.each(member.value, |walk, _, call| {
                let (number, ended) = self.calls.identify(at.lane.choice, call);
                event.closes.extend(ended.map(|number| at.item(number).lane.whole_item()));
                (event.closes_finished_texts, event.depends_on_text) = (true, true);
                tool_call(walk, call, at.item(number));
            }),
            // A signature is the last thing in its block.
            "reasoning_details" | "thinking_blocks" => {
                if member.value.items().any(|(_, detail)| detail.filled("signature").is_some()) {
                    let lane = at.channel("detail").lane;
                    event.closes.push(lane..=lane);
                }
                message_member(walk, member, at);
            }
            "content" | "role" | "refusal" | "reasoning" | "reasoning_content" | "name" => {
                message_member(walk, member, at);
            }
            // Beside known text an unknown string is a label. Alone, it is the text.
            _ if member.value.is_string() && *has_one_member => walk.unknown_piece(member, at),
            _ => message_member(walk, member, at),
        });
    }
}
