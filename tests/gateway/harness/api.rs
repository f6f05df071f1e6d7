//! Each API as its server writes it and as its client reads it.

use serde_json::{Value, json};

use super::Answer;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Api {
    Chat,
    Responses,
    Messages,
    Completions,
    Embeddings,
}

/// What a model says, each text as its deltas.
#[derive(Debug, Default, Clone)]
pub struct Said {
    pub reasoning: Vec<String>,
    pub text: Vec<String>,
    pub arguments: Vec<String>,
    pub cut_short: bool,
}

/// What a client makes of a reply.
#[derive(Debug, Default, PartialEq)]
pub struct Heard {
    pub reasoning: String,
    pub text: String,
    pub arguments: String,
    pub cut_short: bool,
}

impl Said {
    /// In each of these, `|` parts the deltas.
    pub fn text(deltas: &str) -> Self {
        Self { text: pieces(deltas), ..Self::default() }
    }

    pub fn reasoning(deltas: &str) -> Self {
        Self { reasoning: pieces(deltas), ..Self::default() }
    }

    pub fn arguments(deltas: &str) -> Self {
        Self { arguments: pieces(deltas), ..Self::default() }
    }

    /// The same, a character at a time.
    pub fn by_character(self) -> Self {
        let split = |deltas: Vec<String>| deltas.concat().chars().map(String::from).collect();
        Self {
            reasoning: split(self.reasoning),
            text: split(self.text),
            arguments: split(self.arguments),
            ..self
        }
    }

    pub fn cut_short(self) -> Self {
        Self { cut_short: true, ..self }
    }

    fn finish_reason(&self, cut_short: &'static str, otherwise: &'static str) -> &str {
        if self.cut_short { cut_short } else { otherwise }
    }

    /// Each text that is there, with what Responses and Anthropic call its kind.
    fn texts(&self) -> impl Iterator<Item = (&Vec<String>, &str, &str)> {
        let all = [
            (&self.reasoning, "reasoning_text", "thinking"),
            (&self.text, "output_text", "text"),
            (&self.arguments, "function_call_arguments", "tool_use"),
        ];
        all.into_iter().filter(|(deltas, ..)| !deltas.is_empty())
    }
}

fn pieces(deltas: &str) -> Vec<String> {
    deltas.split('|').map(str::to_owned).collect()
}

/// A chat chunk for choice 0.
pub fn chunk(delta: Value, finish_reason: Option<&str>) -> Value {
    let choice = json!({"index": 0, "delta": delta, "finish_reason": finish_reason});
    json!({"id": "c1", "object": "chat.completion.chunk", "created": 1, "model": "m", "choices": [choice]})
}

/// A whole chat stream: a chunk for each delta, the finish reason, and `[DONE]`.
pub fn chat_events(deltas: impl IntoIterator<Item = Value>, finish_reason: &str) -> Vec<Value> {
    let chunks = deltas.into_iter().map(|delta| chunk(delta, None));
    chunks.chain([chunk(json!({}), Some(finish_reason)), json!("[DONE]")]).collect()
}

/// Frames for these events, named if they have a type. A string stands as it is.
pub fn events(all: impl IntoIterator<Item = Value>) -> String {
    let frame = |event: Value| match (event.as_str(), event["type"].as_str()) {
        (Some(data), _) => format!("data: {data}\n\n"),
        (_, Some(name)) => format!("event: {name}\ndata: {event}\n\n"),
        _ => format!("data: {event}\n\n"),
    };
    all.into_iter().map(frame).collect()
}

impl Api {
    pub const ALL: [Self; 5] =
        [Self::Chat, Self::Responses, Self::Messages, Self::Completions, Self::Embeddings];
    pub const STREAMING: [Self; 4] =
        [Self::Chat, Self::Responses, Self::Messages, Self::Completions];
    pub const WITH_TOOLS: [Self; 3] = [Self::Chat, Self::Responses, Self::Messages];

    /// Each API that has replies with text, plain and streamed.
    pub fn both_ways() -> impl Iterator<Item = (Self, bool)> {
        Self::STREAMING.into_iter().flat_map(|api| [(api, false), (api, true)])
    }

    /// Each API that has tool calls, plain and streamed.
    pub fn tools_both_ways() -> impl Iterator<Item = (Self, bool)> {
        Self::both_ways().filter(|(api, _)| Self::WITH_TOOLS.contains(api))
    }

    pub fn line(self) -> &'static str {
        match self {
            Self::Chat => "POST /v1/chat/completions",
            Self::Responses => "POST /v1/responses",
            Self::Messages => "POST /v1/messages",
            Self::Completions => "POST /v1/completions",
            Self::Embeddings => "POST /v1/embeddings",
        }
    }

    pub fn request(self, prompt: &str, stream: bool) -> Value {
        match self {
            Self::Completions => json!({"model": "m", "stream": stream, "prompt": prompt}),
            Self::Embeddings => json!({"model": "m", "input": prompt}),
            _ => self.conversation(json!([{"role": "user", "content": prompt}]), stream),
        }
    }

    pub fn conversation(self, messages: Value, stream: bool) -> Value {
        let name = if self == Self::Responses { "input" } else { "messages" };
        json!({"model": "m", "stream": stream, name: messages})
    }

    /// A tool call and its result, as the two messages or items that a client sends.
    pub fn tool_turn(self, arguments: &Value, result: &str) -> [Value; 2] {
        match self {
            Self::Responses => [
                json!({"type": "function_call", "call_id": "call_1", "name": "send", "arguments": arguments.to_string()}),
                json!({"type": "function_call_output", "call_id": "call_1", "output": result}),
            ],
            Self::Messages => [
                json!({"role": "assistant", "content": [{"type": "tool_use", "id": "call_1", "name": "send", "input": arguments}]}),
                json!({"role": "user", "content": [{"type": "tool_result", "tool_use_id": "call_1", "content": result}]}),
            ],
            _ => {
                let function = json!({"name": "send", "arguments": arguments.to_string()});
                [
                    json!({"role": "assistant", "tool_calls": [{"id": "call_1", "type": "function", "function": function}]}),
                    json!({"role": "tool", "tool_call_id": "call_1", "content": result}),
                ]
            }
        }
    }

    pub fn reply(self, said: &Said) -> Value {
        let finish_reason = said.finish_reason("length", "stop");
        match self {
            Self::Chat => {
                let function = json!({"name": "send", "arguments": said.arguments.concat()});
                let message = json!({
                    "role": "assistant", "reasoning": said.reasoning.concat(), "content": said.text.concat(),
                    "tool_calls": [{"id": "call_1", "type": "function", "function": function}],
                });
                json!({"id": "c1", "choices": [{"index": 0, "message": message, "finish_reason": finish_reason}]})
            }
            Self::Completions => {
                json!({"id": "c1", "choices": [{"index": 0, "text": said.text.concat(), "finish_reason": finish_reason}]})
            }
            Self::Responses => {
                let output: Vec<_> = said
                    .texts()
                    .map(|(deltas, kind, _)| item(kind, Some(&deltas.concat())))
                    .collect();
                json!({"id": "resp_1", "status": said.finish_reason("incomplete", "completed"), "output": output})
            }
            Self::Messages => {
                let content: Vec<_> =
                    said.texts().map(|(deltas, _, kind)| block(kind, &deltas.concat())).collect();
                json!({"id": "msg_1", "content": content, "stop_reason": said.finish_reason("max_tokens", "end_turn")})
            }
            Self::Embeddings => json!({"data": [{"index": 0, "embedding": [0.25, -1.0]}]}),
        }
    }

    pub fn stream(self, said: &Said) -> String {
        events(self.events(said))
    }

    /// The stream up to its last delta.
    pub fn unfinished_stream(self, said: &Said) -> String {
        let mut all = self.events(said);
        let last = json!(said.texts().last().unwrap().0.last()).to_string();
        let is_delta = |event: &Value| {
            event["type"].as_str().is_none_or(|kind| kind.ends_with("delta"))
                && event.to_string().contains(&last)
        };
        all.truncate(all.iter().rposition(is_delta).unwrap() + 1);
        events(all)
    }

    pub fn events(self, said: &Said) -> Vec<Value> {
        let finish_reason = said.finish_reason("length", "stop");
        let mut all = Vec::new();
        match self {
            Self::Chat => {
                let call = |call: Value| json!({"tool_calls": [call]});
                let opening = json!({"index": 0, "id": "call_1", "type": "function", "function": {"name": "send"}});
                let deltas =
                    [json!({"role": "assistant", "content": ""})]
                        .into_iter()
                        .chain(said.reasoning.iter().map(|text| json!({"reasoning": text})))
                        .chain(said.text.iter().map(|text| json!({"content": text})))
                        .chain(said.arguments.first().map(|_| call(opening)))
                        .chain(said.arguments.iter().map(|text| {
                            call(json!({"index": 0, "function": {"arguments": text}}))
                        }));
                all = chat_events(deltas, finish_reason);
            }
            Self::Completions => {
                let chunk = |text: &str, finish| json!({"id": "c1", "choices": [{"index": 0, "text": text, "finish_reason": finish}]});
                all.extend(said.text.iter().map(|text| chunk(text, None)));
                all.extend([chunk("", Some(finish_reason)), json!("[DONE]")]);
            }
            Self::Responses => all = responses_events(said),
            Self::Messages => {
                all.push(json!({"type": "message_start", "message": {"id": "msg_1", "content": [], "stop_reason": null}}));
                for (index, (deltas, _, kind)) in said.texts().enumerate() {
                    all.push(json!({"type": "content_block_start", "index": index, "content_block": block(kind, "")}));
                    let (kind, field) = if kind == "tool_use" {
                        ("input_json", "partial_json")
                    } else {
                        (kind, kind)
                    };
                    all.extend(deltas.iter().map(|text| {
                        json!({"type": "content_block_delta", "index": index, "delta": {"type": format!("{kind}_delta"), field: text}})
                    }));
                    all.push(json!({"type": "content_block_stop", "index": index}));
                }
                let delta = json!({"stop_reason": said.finish_reason("max_tokens", "end_turn")});
                all.extend([
                    json!({"type": "message_delta", "delta": delta}),
                    json!({"type": "message_stop"}),
                ]);
            }
            Self::Embeddings => unreachable!("embeddings do not stream"),
        }
        all
    }

    /// Joins a reply up. Of a Responses stream, also checks that every copy of
    /// each text agrees and that the events are numbered without a gap.
    pub fn heard(self, answer: &Answer) -> Heard {
        assert_eq!(answer.status, 200, "{}", answer.body);
        if !answer.is_stream() {
            return Self::heard_in(&[answer.json()]);
        }
        let events = answer.events();
        let heard = Self::heard_in(&events);
        let last = events.last().unwrap();
        if last["type"] != "response.failed" && last["response"]["output"].is_array() {
            assert_eq!(Self::heard_in(&[last["response"].clone()]), heard);
            assert!(answer.body.contains(&format!("event: {}\n", last["type"].as_str().unwrap())));
            for (number, event) in events.iter().enumerate() {
                assert_eq!(event["sequence_number"], number);
                if event["type"].as_str().unwrap().ends_with(".done") {
                    let item = &last["response"]["output"]
                        [event["output_index"].as_u64().unwrap() as usize];
                    assert_eq!(whole_text(event), whole_text(item), "{event}");
                }
            }
        }
        heard
    }

    fn heard_in(bodies: &[Value]) -> Heard {
        let mut heard = Heard::default();
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        for body in bodies {
            let choice = &body["choices"][0];
            for message in [&choice["message"], &choice["delta"]] {
                heard.reasoning += &text(&message["reasoning"]);
                heard.text += &text(&message["content"]);
                heard.arguments += &text(&message["tool_calls"][0]["function"]["arguments"]);
            }
            let blocks = body["content"].as_array().into_iter().flatten();
            for block in blocks.chain([choice, &body["delta"], &body["content_block"]]) {
                heard.reasoning += &text(&block["thinking"]);
                heard.text += &text(&block["text"]);
                heard.arguments += &text(&block["partial_json"]);
                if block["input"].as_object().is_some_and(|input| !input.is_empty()) {
                    heard.arguments += &block["input"].to_string();
                }
            }
            for item in body["output"].as_array().into_iter().flatten().chain([body]) {
                let (whole, delta) = (whole_text(item).unwrap_or_default(), &text(&item["delta"]));
                match &*text(&item["type"]) {
                    "reasoning" => heard.reasoning += whole,
                    "message" => heard.text += whole,
                    "function_call" => heard.arguments += whole,
                    "response.reasoning_text.delta" => heard.reasoning += delta,
                    "response.output_text.delta" => heard.text += delta,
                    "response.function_call_arguments.delta" => heard.arguments += delta,
                    _ => {}
                }
            }
            heard.cut_short |= choice["finish_reason"] == "length"
                || body["status"] == "incomplete"
                || body["type"] == "response.incomplete"
                || [body, &body["delta"]]
                    .iter()
                    .any(|object| object["stop_reason"] == "max_tokens");
        }
        heard
    }
}

fn whole_text(value: &Value) -> Option<&str> {
    let places = [
        "/text",
        "/arguments",
        "/part/text",
        "/content/0/text",
        "/item/content/0/text",
        "/item/arguments",
    ];
    places.iter().find_map(|place| value.pointer(place)?.as_str())
}

/// A Responses item, with its text or as it is before any.
fn item(kind: &str, text: Option<&str>) -> Value {
    let content: Vec<Value> = text.iter().map(|text| json!({"type": kind, "text": text})).collect();
    match kind {
        "reasoning_text" => json!({"type": "reasoning", "id": "rs_1", "content": content}),
        "output_text" => {
            json!({"type": "message", "id": "msg_1", "role": "assistant", "content": content})
        }
        _ => {
            json!({"type": "function_call", "call_id": "call_1", "name": "send", "arguments": text.unwrap_or("")})
        }
    }
}

fn block(kind: &str, text: &str) -> Value {
    match kind {
        "tool_use" => {
            json!({"type": kind, "id": "call_1", "name": "send", "input": text.parse().unwrap_or(json!({}))})
        }
        _ => json!({"type": kind, kind: text}),
    }
}

fn responses_events(said: &Said) -> Vec<Value> {
    let mut all =
        vec![json!({"type": "response.created", "response": {"id": "resp_1", "output": []}})];
    for (index, (deltas, kind, _)) in said.texts().enumerate() {
        let mut push = |name: &str, field: &str, value: Value| {
            all.push(json!({"type": format!("response.{name}"), "output_index": index, "content_index": 0, field: value}));
        };
        let (whole, has_parts) = (deltas.concat(), kind.ends_with("text"));
        push("output_item.added", "item", item(kind, None));
        if has_parts {
            push("content_part.added", "part", json!({"type": kind, "text": ""}));
        }
        deltas.iter().for_each(|text| push(&format!("{kind}.delta"), "delta", json!(text)));
        push(&format!("{kind}.done"), if has_parts { "text" } else { "arguments" }, json!(whole));
        if has_parts {
            push("content_part.done", "part", json!({"type": kind, "text": whole}));
        }
        push("output_item.done", "item", item(kind, Some(&whole)));
    }
    let name = said.finish_reason("response.incomplete", "response.completed");
    all.push(json!({"type": name, "response": Api::Responses.reply(said)}));
    all.iter_mut().enumerate().for_each(|(number, event)| event["sequence_number"] = number.into());
    all
}
