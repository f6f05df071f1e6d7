// Starts the binary in WEIR_BINARY in front of the mock upstream, on free loopback ports.

import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { startUpstream } from "./upstream.js";

/** `settings` is the text of its weir.toml. An upstream has a `url` and a `stop`. */
export async function start(settings = "", ownUpstream = undefined) {
  const binary = process.env.WEIR_BINARY;
  if (!binary) throw new Error("Set WEIR_BINARY to the binary's full path, or use the run script.");
  const upstream = ownUpstream ?? (await startUpstream());
  const folder = await mkdtemp(join(tmpdir(), "weir-sdk-"));
  await writeFile(join(folder, "weir.toml"), settings);
  const [adminToken, upstreamKey] = [randomUUID(), randomUUID()];
  const flags = {
    "--upstream": `${upstream.url}/v1`,
    "--listen": "127.0.0.1:0",
    "--admin-listen": "127.0.0.1:0",
    "--database": "sqlite://weir.db",
    "--log-format": "json",
  };
  const weir = spawn(binary, ["serve", ...Object.entries(flags).flat()], {
    cwd: folder,
    env: { WEIR_ADMIN_TOKEN: adminToken, WEIR_UPSTREAM_KEY: upstreamKey },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const closed = once(weir, "close");
  const kill = () => weir.kill("SIGKILL");
  process.on("exit", kill);

  async function stop() {
    kill();
    process.off("exit", kill);
    await Promise.allSettled([closed, upstream.stop()]);
    await rm(folder, { recursive: true });
  }

  try {
    const { listen, admin_listen } = await ready(weir, closed);
    const [url, admin] = [`http://${listen}`, `http://${admin_listen}/api/v1`];
    return { url, admin, adminToken, upstream: upstream.url, upstreamKey, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

// Lines that are not routine, such as a panic, go on to the test output.
function ready(weir, closed) {
  return new Promise((resolve, reject) => {
    closed.then(() => reject(new Error("Weir exited before it was ready.")), reject);
    createInterface(weir.stderr).on("line", (line) => {
      if (line.includes('"message":"ready"')) resolve(JSON.parse(line));
      else if (!line.includes('"level":"INFO"')) console.error(line);
    });
  });
}
