// Writes the types of a running gateway's API, which the dashboard's source is checked against.

import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import generate, { astToString } from "openapi-typescript";
import { start } from "../rig/start.js";

const [file] = process.argv.slice(2);
const rig = await start();
try {
  const types = await generate(new URL("/openapi.json", rig.admin));
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, astToString(types));
} finally {
  await rig.stop();
}
