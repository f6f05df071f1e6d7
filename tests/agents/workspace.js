// A fresh home and work folder for an agent, which gets nothing of the caller's environment.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const GIVE_UP_MS = 120_000;

/** `files` has the text of each file, by its path from the work folder. */
export async function createWorkspace(t, agent, { url, key, files = {} }) {
  const root = await mkdtemp(join(tmpdir(), "weir-agent-"));
  t.after(() => rm(root, { recursive: true, maxRetries: 5 }));
  const [home, work, temporary] = ["home", "work", "tmp"].map((name) => join(root, name));
  for (const folder of [home, work, temporary]) await mkdir(folder);
  const path = (name) => join(work, name);
  for (const [name, text] of Object.entries(files)) {
    await mkdir(dirname(path(name)), { recursive: true });
    await writeFile(path(name), text);
  }
  const settings = await agent.configure({ url, key, home });
  const env = { PATH: "/usr/bin:/bin", HOME: home, TMPDIR: temporary, ...settings };

  async function launch(...args) {
    const since = new Date();
    const child = spawn(process.execPath, [agent.program, ...agent.flags, ...args], {
      cwd: work,
      env,
      stdio: ["ignore", "pipe", "pipe"],
      detached: true,
    });
    // The whole group, since the agent is a child of its launcher.
    const timer = setTimeout(() => process.kill(-child.pid, "SIGKILL"), GIVE_UP_MS);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => (output += text));
    }
    const [status] = await once(child, "close").finally(() => clearTimeout(timer));
    return { status, output, since };
  }

  return {
    path,
    read: (name) => readFile(path(name), "utf8"),
    /** Runs the agent to its end, and gives its exit status, its output and when it began. */
    ask: (prompt) => launch(prompt),
    resume: (prompt) => launch(...agent.resume, prompt),
  };
}
