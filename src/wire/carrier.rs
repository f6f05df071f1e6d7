//! Events made up to carry text that was held back until its lane ended.

use super::json::Value;
use super::names;
use crate::text::escape;

/// An event with a hole where the text goes.
pub struct Carrier {
    pub name: String,
    before: String,
    after: String,
}

impl Carrier {
    /// `template` is a JSON object whose last value, however deep, is `""`.
    pub(super) fn new(name: impl Into<String>, template: &str) -> Self {
        let (before, after) = template.rsplit_once("\"\"").unwrap_or((template, ""));
        Self { name: name.into(), before: before.to_owned(), after: after.to_owned() }
    }

    /// The event `root`, cut down to the string at `place` and the members that
    /// say where it belongs. A role, a name or a call's id must not be sent
    /// twice, since clients join them up like text.
    pub(super) fn like(name: &str, root: Value, place: u32) -> Self {
        let (mut before, mut after) = (String::with_capacity(192), String::new());
        let mut value = Some(root);
        while let Some(container) = value.filter(|value| value.is_container()) {
            before.push(if container.is_array() { '[' } else { '{' });
            after.insert(0, if container.is_array() { ']' } else { '}' });
            value = container.items().map(|(_, item)| item).find(|item| item.holds(place));
            let mut onward = None;
            for member in container.members() {
                let json = match member.name() {
                    _ if member.value.holds(place) => {
                        (onward, value) = (Some(member.key), Some(member.value));
                        continue;
                    }
                    "logprobs" if member.value.is_array() => "[]",
                    "logprobs" | "finish_reason" => "null",
                    "agent" if is_only_a_name(member.value) => member.value.raw(),
                    "id" if container.place() != root.place() => continue,
                    name if is_address(name) && !member.value.is_container() => member.value.raw(),
                    _ => continue,
                };
                before.extend([member.key.raw(), ":", json, ","]);
            }
            before.extend(onward.iter().flat_map(|key| [key.raw(), ":"]));
        }
        Self { name: name.to_owned(), before, after }
    }

    pub fn carrying(&self, text: &str, sequence_number: Option<u32>) -> String {
        let mut json = format!("{}\"", self.before);
        escape::encode(text, &mut json);
        json.extend(["\"", &self.after]);
        if let Some(number) = sequence_number {
            json.pop();
            json.push_str(&format!(",\"sequence_number\":{number}}}"));
        }
        json
    }

    pub fn bytes_held(&self) -> usize {
        self.name.len() + self.before.len() + self.after.len()
    }
}

/// Whether an `agent` holds nothing that a rule would read, since it goes out again unguarded.
fn is_only_a_name(agent: Value) -> bool {
    let name = agent.get("agent_name").and_then(Value::spelling);
    agent.members().count() == 1 && name.is_some_and(names::looks_like_identifier)
}

fn is_address(name: &str) -> bool {
    name.ends_with("index")
        || matches!(
            name,
            "id" | "item_id" | "type" | "object" | "created" | "model" | "format" | "replayed"
        )
}
