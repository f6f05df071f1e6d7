import assert from "node:assert/strict";
import { test } from "node:test";
import { ADDRESS, MASK, REDACT_INPUT, REDACT_OUTPUT } from "./gateway.js";
import { exchanges, modelCalls, modelSays, user } from "./gateway.js";
import { CHAT, MODEL, RESPONSES, eachWay } from "./ways.js";

const calls = (address) => [
  { id: "call_1", name: "mail", arguments: { to: address } },
  { id: "call_2", name: "mail", arguments: { cc: [{ note: `Say "hi" to\n${address}` }], n: 2 } },
  { id: "call_3", name: "mail", arguments: { to: "the front desk" } },
];

eachWay("masked tool calls parse and keep their ids and names", [CHAT, RESPONSES], async (way) => {
  await modelCalls(...calls(ADDRESS));
  const piped = await way.ask(await user(), way.endpoint.withTools);
  const reply = await way.ask(await user(REDACT_OUTPUT), way.endpoint.withTools);
  assert.deepEqual(reply.parsedCalls(), calls(MASK));
  assert.equal(reply.finish, piped.finish);
  assert.doesNotMatch(reply.seen, /@/);
});

for (const stream of [false, true]) {
  test(`the SDK's tool loop is masked in both directions (stream: ${stream})`, async () => {
    await modelCalls(calls(ADDRESS)[0]);
    const received = [];
    async function mail(args) {
      received.push(args);
      await modelSays("Sent.");
      return `Delivered to ${ADDRESS}`;
    }
    const { openai } = await user(REDACT_INPUT, REDACT_OUTPUT);
    const tool = { function: mail, parse: JSON.parse, parameters: { type: "object" } };
    const tools = [{ type: "function", function: tool }];
    const request = { model: MODEL, ...CHAT.request("Hello"), tools, stream };
    assert.equal(await openai.chat.completions.runTools(request).finalContent(), "Sent.");
    assert.deepEqual(received, [{ to: MASK }]);
    const [{ body }] = await exchanges();
    const result = { role: "tool", tool_call_id: "call_1", content: `Delivered to ${MASK}` };
    assert.deepEqual(JSON.parse(body).messages.at(-1), result);
  });
}
