import assert from "node:assert/strict";
import { modelSays, rule, user } from "./gateway.js";
import { ALL, eachWay } from "./ways.js";

const TEXT = "Blåbær grow on the hills above the fjord.";
const limit = (text) => rule("max_length", "output", "truncate", { max_chars: text.length });

eachWay("a long reply is cut and says so", ALL, async (way) => {
  await modelSays(TEXT);
  const reply = await way.ask(await user(limit("Blåbær gro")));
  assert.deepEqual([reply.text, reply.finish], ["Blåbær gro", way.endpoint.cutShort]);
  assert.doesNotMatch(reply.seen, /fjord/);
});

eachWay("a reply of exactly the limit is whole", ALL, async (way) => {
  await modelSays(TEXT);
  const reply = await way.ask(await user(limit(TEXT)));
  assert.deepEqual([reply.text, reply.finish], [TEXT, way.endpoint.finished]);
});
