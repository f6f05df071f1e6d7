//! The events of Anthropic's `/v1/messages`.

use serde_json::json;

use super::messages::{block, compaction, outcome, reply};
use super::{ASSISTANT, fields};
use crate::text::{Field, Lane, Origin, Passage};
use crate::wire::event::{is_failure, kind};
use crate::wire::json::Value;
use crate::wire::walk::Walk;
use crate::wire::{Carrier, Dialect, Document, Ending, Event, Glance};

#[derive(Default)]
pub(super) struct Events {
    /// The last block that began with a signature.
    signed_block: Option<u32>,
    /// The index after the last block's, once the message has begun.
    next_block: Option<u32>,
}

impl Dialect for Events {
    fn glance(&self, name: &str, root: Value) -> Glance {
        let mut glance = Glance::default();
        match &*kind(name, root) {
            "message_stop" => glance.ending = Some(Ending::Success),
            "content_block_stop" if root.filled("incomplete").is_some() => glance.cut_short.push(0),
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
            ("message_start", "message") => {
                self.next_block.get_or_insert(0);
                reply(walk, member.value);
            }
            ("content_block_start", "content_block") => {
                self.next_block = Some(at.lane.item.saturating_add(1));
                if member.value.filled("signature").is_some() {
                    self.signed_block = Some(at.lane.item);
                }
                block(walk, member.value, at.field(Field::Content).running(true));
            }
            ("message_delta", "delta") => {
                walk.members(member.value, at, |walk, inner| outcome(walk, member.value, inner));
            }
            (_, "delta") if member.value.tag("type") == "compaction_delta" => {
                let is_signed = self.signed_block == Some(at.lane.item)
                    || member.value.filled("signature").is_some();
                compaction(walk, member.value, is_signed, at);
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
        Event { closes, is_replay: root.filled("replayed").is_some(), ..Event::default() }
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

    fn empty_block(&self, request_id: &str) -> Vec<(&'static str, String)> {
        let message = json!({
            "id": request_id, "type": "message", "role": "assistant", "model": "", "content": [],
            "stop_reason": null, "stop_sequence": null, "usage": {"input_tokens": 0, "output_tokens": 0},
        });
        let index = self.next_block.unwrap_or(0);
        let events = [
            ("message_start", json!({"message": message})),
            (
                "content_block_start",
                json!({"index": index, "content_block": {"type": "text", "text": ""}}),
            ),
            ("content_block_stop", json!({"index": index})),
        ];
        let with_type = |(name, mut event): (&'static str, serde_json::Value)| {
            event["type"] = name.into();
            (name, event.to_string())
        };
        events.into_iter().skip(self.next_block.is_some().into()).map(with_type).collect()
    }

    fn is_only_text(&self, name: &str, root: Value) -> bool {
        kind(name, root) == "content_block_delta"
            && root.get("delta").is_some_and(|delta| delta.members().count() == 2)
    }
}

fn delta<'a>(walk: &mut Walk<'a>, delta: Value<'a>, at: Origin) {
    walk.members(delta, at, |walk, member| match member.name() {
        "type" => walk.opaque(member.value, at),
        "signature" => walk.unknown(member, at.aside()),
        "text" => walk.text(member.value, at.field(Field::Content).channel("text")),
        "thinking" => walk.signed(member.value, at.channel("thinking")),
        "partial_json" => walk.arguments(member.value, at.channel("partial_json")),
        _ if member.value.is_string() => walk.unknown_piece(member, at),
        _ => walk.unknown(member, at),
    });
}
