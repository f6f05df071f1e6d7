// The rig for pytest: prints its addresses as one JSON line and runs until stdin closes.

import { text } from "node:stream/consumers";
import { start } from "./start.js";

const { stop, ...addresses } = await start();
console.log(JSON.stringify(addresses));
await text(process.stdin);
await stop();
