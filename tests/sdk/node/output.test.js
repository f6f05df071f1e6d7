import assert from "node:assert/strict";
import { ADDRESS, MASK, REDACT_OUTPUT, modelSays, user } from "./gateway.js";
import { ALL, eachWay } from "./ways.js";

eachWay("a clean reply arrives as the model wrote it", ALL, async (way) => {
  const text = 'Blåbær, 東京 and "quotes"\non two lines @ 5.30';
  await modelSays(text);
  const reply = await way.ask(await user(REDACT_OUTPUT));
  assert.deepEqual([reply.text, reply.finish], [text, way.endpoint.finished]);
});

eachWay("personal data in a reply is masked in every copy", ALL, async (way) => {
  await modelSays(`Bill 4111 1111 1111 1111, then write to ${ADDRESS}`);
  const reply = await way.ask(await user(REDACT_OUTPUT));
  assert.equal(reply.text, `Bill [REDACTED:credit_card], then write to ${MASK}`);
  assert.equal(reply.finish, way.endpoint.finished);
  assert.doesNotMatch(reply.seen, /@|4111 /);
});
