import assert from "node:assert/strict";
import { test } from "node:test";
import { ADDRESS, MASK, REDACT_INPUT, exchanges, script, user } from "./gateway.js";
import { ALL, MODEL, eachWay } from "./ways.js";

const prompt = `Write to ${ADDRESS} today.`;

/** Makes the call with an unbound key and a guarded one, and compares the bytes upstream. */
async function assertOnlyTheAddressChanges(call) {
  const expected = await call(await user());
  const result = await call(await user(REDACT_INPUT));
  const [piped, guarded] = (await exchanges()).map((exchange) => exchange.body);
  assert.ok(piped.includes(ADDRESS));
  assert.equal(guarded, piped.replaceAll(ADDRESS, MASK));
  assert.deepEqual(result, expected);
}

eachWay("the model never sees an address in the prompt", ALL, (way) =>
  assertOnlyTheAddressChanges(async (caller) => (await way.ask(caller, { prompt })).text),
);

for (const encoding_format of [undefined, "float"]) {
  test(`text is masked before it is embedded (${encoding_format ?? "default"})`, async () => {
    await script({ embedding: [0.5, -0.25] });
    await assertOnlyTheAddressChanges(async ({ openai }) => {
      const request = { model: MODEL, input: [prompt], encoding_format };
      const { data } = await openai.embeddings.create(request);
      assert.deepEqual(data[0].embedding, [0.5, -0.25]);
      return data;
    });
  });
}
