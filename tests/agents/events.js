// One turn of the model as the events that Anthropic and OpenAI stream for it.

import { randomBytes } from "node:crypto";

// Short enough to split every secret, alias and command across several deltas.
const deltas = (text) => text.match(/.{1,3}/gsu) ?? [];
const newId = (prefix) => `${prefix}_${randomBytes(12).toString("hex")}`;

export function* messageEvents({ text, tool, input }, { model }) {
  const blocks = [];
  if (text) {
    const pieces = deltas(text).map((text) => ({ type: "text_delta", text }));
    blocks.push([{ type: "text", text: "" }, pieces]);
  }
  if (tool) {
    const json = ["", ...deltas(JSON.stringify(input))];
    const pieces = json.map((partial_json) => ({ type: "input_json_delta", partial_json }));
    blocks.push([{ type: "tool_use", id: newId("toolu"), name: tool, input: {} }, pieces]);
  }
  const usage = { input_tokens: 100, output_tokens: 20 };
  const message = { id: newId("msg"), type: "message", role: "assistant", model, content: [] };
  const stop = (stop_reason) => ({ stop_reason, stop_sequence: null });

  yield { type: "message_start", message: { ...message, ...stop(null), usage } };
  yield { type: "ping" };
  for (const [index, [content_block, pieces]] of blocks.entries()) {
    yield { type: "content_block_start", index, content_block };
    for (const delta of pieces) yield { type: "content_block_delta", index, delta };
    yield { type: "content_block_stop", index };
  }
  yield { type: "message_delta", delta: stop(tool ? "tool_use" : "end_turn"), usage };
  yield { type: "message_stop" };
}

export function responseEvents(turn, request) {
  return [...responseSteps(turn, request)].map(([name, fields], sequence_number) => ({
    type: `response.${name}`,
    sequence_number,
    ...fields,
  }));
}

function* responseSteps(turn, { model, instructions = null, tools = [] }) {
  // OpenAI echoes the instructions and the tools in every copy of the response.
  const response = { id: newId("resp"), object: "response", created_at: 1, model };
  Object.assign(response, { status: "in_progress", error: null, instructions, tools, output: [] });
  yield ["created", { response }];
  yield ["in_progress", { response }];

  const output = [];
  if (turn.text) output.push(yield* messageItem(turn, output.length));
  if (turn.tool) output.push(yield* callItem(turn, output.length));
  const usage = { input_tokens: 100, output_tokens: 20, total_tokens: 120 };
  yield ["completed", { response: { ...response, status: "completed", output, usage } }];
}

function* messageItem({ text }, output_index) {
  const item = { id: newId("msg"), type: "message", role: "assistant", status: "in_progress" };
  const place = { item_id: item.id, output_index, content_index: 0 };
  const part = { type: "output_text", annotations: [], logprobs: [], text };
  const done = { ...item, status: "completed", content: [part] };

  yield ["output_item.added", { output_index, item: { ...item, content: [] } }];
  yield ["content_part.added", { ...place, part: { ...part, text: "" } }];
  for (const delta of deltas(text)) yield ["output_text.delta", { ...place, delta, logprobs: [] }];
  yield ["output_text.done", { ...place, text, logprobs: [] }];
  yield ["content_part.done", { ...place, part }];
  yield ["output_item.done", { output_index, item: done }];
  return done;
}

// A tool whose input is free text, such as apply_patch, is a custom tool.
function* callItem({ tool, namespace, input }, output_index) {
  const [type, prefix, field, value] =
    typeof input === "string"
      ? ["custom_tool_call", "ctc", "input", input]
      : ["function_call", "fc", "arguments", JSON.stringify(input)];
  const item = { id: newId(prefix), type, call_id: newId("call"), namespace, name: tool };
  const place = { item_id: item.id, output_index };
  const done = { ...item, status: "completed", [field]: value };

  yield [
    "output_item.added",
    { output_index, item: { ...item, status: "in_progress", [field]: "" } },
  ];
  for (const delta of deltas(value)) yield [`${type}_${field}.delta`, { ...place, delta }];
  yield [`${type}_${field}.done`, { ...place, [field]: value }];
  yield ["output_item.done", { output_index, item: done }];
  return done;
}
