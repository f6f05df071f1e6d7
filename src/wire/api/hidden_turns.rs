//! Tells when a request leans on earlier turns that it does not show.

use crate::wire::json::{Member, Value};

pub(super) fn are_in(request: Value) -> bool {
    let messages = request.get("messages").or_else(|| request.get("input"));
    request.members().any(|member| names_stored_turns(&member))
        || messages.is_some_and(|all| all.items().any(|(_, message)| stands_for_turns(message)))
}

fn names_stored_turns(member: &Member) -> bool {
    let value = member.value;
    match member.name() {
        "previous_response_id"
        | "previous_message_id"
        | "conversation"
        | "conversation_id"
        | "thread_id"
        | "cached_content" => !value.is_blank(),
        "thread" => !value.is_blank() && value.tag("type") != "create",
        "background_options" => value.filled("continuation_id").is_some(),
        _ => false,
    }
}

/// A summary of turns, or an item that is given only by its id.
fn stands_for_turns(message: Value) -> bool {
    let is_summary = |value: Value| value.tag("type").contains("compaction");
    match message.get("content") {
        _ if is_summary(message) => true,
        Some(content) => content.items().any(|(_, block)| is_summary(block)),
        None => {
            message.get("id").is_some() && matches!(&*message.tag("type"), "" | "item_reference")
        }
    }
}
