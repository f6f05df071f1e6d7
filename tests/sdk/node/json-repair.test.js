import assert from "node:assert/strict";
import { modelSays, rule, user } from "./gateway.js";
import { ALL, CHAT, COMPLETIONS, RESPONSES, eachWay } from "./ways.js";

const REPAIR = rule("json_repair", "output", "repair");
const CHATTY = "Here you go:\n```json\n{name: 'Acme', \"open\": True, \"tags\": [1, 2,],}\n```";
const MENDED = '{"name": "Acme", "open": true, "tags": [1, 2]}';

eachWay("a user who asked for JSON gets JSON", [CHAT, RESPONSES], async (way) => {
  await modelSays(CHATTY);
  assert.equal((await way.ask(await user(REPAIR), way.endpoint.asJson)).text, MENDED);
});

eachWay("a user who did not ask for JSON keeps the prose", ALL, async (way) => {
  await modelSays(CHATTY);
  assert.equal((await way.ask(await user(REPAIR))).text, CHATTY);
});

eachWay("a policy can expect JSON where a request cannot ask", [COMPLETIONS], async (way) => {
  await modelSays(CHATTY);
  const caller = await user({ ...REPAIR, config: { always: true } });
  assert.equal((await way.ask(caller)).text, MENDED);
});
