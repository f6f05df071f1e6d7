// Every way the SDK can ask for text, each giving the same kind of `Reply`.
//
// A way is an endpoint and a mode: a `plain` call, a `stream: true` iterator, or the
// `.stream()` `helper`, whose reply is the final message that the SDK put together.

import { describe, it } from "node:test";

export const MODEL = "test-model";
const TOOL = { name: "mail", parameters: { type: "object" } };

export class Reply {
  text = "";
  calls = [];
  finish = null;
  /** Every object that the SDK handed over, as JSON. */
  seen = "";

  openCall(id, { name, arguments: text = "" }) {
    this.calls.push({ id, name, arguments: text });
  }

  parsedCalls() {
    return this.calls.map((call) => ({ ...call, arguments: JSON.parse(call.arguments) }));
  }
}

export const CHAT = {
  name: "chat",
  modes: ["plain", "stream", "helper"],
  finished: "stop",
  cutShort: "length",
  withTools: { tools: [{ type: "function", function: TOOL }] },
  asJson: { response_format: { type: "json_object" } },
  resource: (openai) => openai.chat.completions,
  request: (content) => ({ messages: [{ role: "user", content }] }),
  final: (stream) => stream.finalChatCompletion(),
  read({ choices: [{ message, finish_reason }] }, reply) {
    reply.text = message.content ?? "";
    reply.finish = finish_reason;
    for (const call of message.tool_calls ?? []) reply.openCall(call.id, call.function);
  },
  add({ choices }, reply) {
    for (const { delta, finish_reason } of choices) {
      reply.text += delta.content ?? "";
      reply.finish ??= finish_reason;
      for (const call of delta.tool_calls ?? []) {
        if (call.id) reply.openCall(call.id, call.function);
        else reply.calls[call.index].arguments += call.function.arguments;
      }
    }
  },
};

const finishOf = ({ status, incomplete_details }) =>
  status === "incomplete" ? incomplete_details.reason : status;

export const RESPONSES = {
  name: "responses",
  modes: ["plain", "stream", "helper"],
  finished: "completed",
  cutShort: "max_output_tokens",
  withTools: { tools: [{ type: "function", ...TOOL }] },
  asJson: { text: { format: { type: "json_object" } } },
  resource: (openai) => openai.responses,
  request: (input) => ({ input }),
  final: (stream) => stream.finalResponse(),
  read(response, reply) {
    reply.finish = finishOf(response);
    for (const item of response.output) {
      if (item.type === "message") reply.text += item.content.map((part) => part.text).join("");
      if (item.type === "function_call") reply.openCall(item.call_id, item);
    }
  },
  add({ type, delta, item, response }, reply) {
    switch (type) {
      case "response.output_text.delta":
        reply.text += delta;
        break;
      case "response.output_item.added":
        if (item.type === "function_call") reply.openCall(item.call_id, item);
        break;
      case "response.function_call_arguments.delta":
        reply.calls.at(-1).arguments += delta;
        break;
      case "response.completed":
      case "response.incomplete":
        reply.finish = finishOf(response);
    }
  },
};

function addCompletion({ choices }, reply) {
  for (const { text, finish_reason } of choices) {
    reply.text += text;
    reply.finish ??= finish_reason;
  }
}

export const COMPLETIONS = {
  name: "completions",
  modes: ["plain", "stream"],
  finished: "stop",
  cutShort: "length",
  resource: (openai) => openai.completions,
  request: (prompt) => ({ prompt }),
  read: addCompletion,
  add: addCompletion,
};

class Way {
  constructor(endpoint, mode) {
    Object.assign(this, { endpoint, mode });
  }

  /** Pass a `reply` to learn what had arrived when the SDK threw. */
  async ask({ openai }, { prompt = "Hello", reply = new Reply(), ...options } = {}) {
    const { endpoint, mode } = this;
    const resource = endpoint.resource(openai);
    const request = { model: MODEL, ...endpoint.request(prompt), ...options };
    const drain = async (stream) => {
      for await (const event of stream) {
        reply.seen += JSON.stringify(event);
        endpoint.add(event, reply);
      }
      return stream;
    };
    if (mode === "stream") {
      await drain(await resource.create({ ...request, stream: true }));
      return reply;
    }
    const whole =
      mode === "helper"
        ? await endpoint.final(await drain(resource.stream(request)))
        : await resource.create(request);
    const final = new Reply();
    final.seen = reply.seen + JSON.stringify(whole);
    endpoint.read(whole, final);
    return final;
  }
}

export const ALL = [CHAT, RESPONSES, COMPLETIONS];

/** Runs a test once for each way of asking these endpoints. */
export function eachWay(title, endpoints, body) {
  describe(title, () => {
    for (const endpoint of endpoints) {
      for (const mode of endpoint.modes) {
        it(`${endpoint.name}, ${mode}`, () => body(new Way(endpoint, mode)));
      }
    }
  });
}
