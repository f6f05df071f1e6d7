// The example in docs/typescript.md, with types made from the running gateway's description.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { start } from "../../rig/start.js";

const root = join(import.meta.dirname, "..");
const page = await readFile(join(root, "../../docs/typescript.md"), "utf8");
const [, example] = page.match(/```ts\n(.*?)```/s);

const rig = await start();
const folder = await mkdtemp(join(root, "example-"));
after(() => Promise.all([rig.stop(), rm(folder, { recursive: true })]));

const url = new URL(rig.admin).origin;
const addresses = { WEIR_URL: rig.url, WEIR_ADMIN_URL: url };
const env = { ...process.env, ...addresses, WEIR_ADMIN_TOKEN: rig.adminToken };
const run = (program, ...words) => promisify(execFile)(program, words, { cwd: folder, env });
const tool = (name, ...words) => run(join(root, "../node_modules/.bin", name), ...words);

async function compile(source) {
  await writeFile(join(folder, "client.ts"), source);
  await tool("tsc", "--strict", "--module", "nodenext", "--types", "node", "client.ts");
}

test("the documented client type-checks and prints what its comments say", async () => {
  await tool("openapi-typescript", `${url}/openapi.json`, "--output", "weir.d.ts");
  await compile(example);
  await tool("eslint", "--max-warnings", "0", "client.ts");
  const said = [...example.matchAll(/^console\.log.* \/\/ (.*\n)/gm)].map(([, line]) => line);
  assert.equal((await run(process.execPath, "client.js")).stdout, said.join(""));

  const misspelt = compile(example.replace('verdict: "deny"', 'verdict: "block"'));
  await assert.rejects(misspelt, ({ stdout }) => stdout.includes('"block"'));
});
