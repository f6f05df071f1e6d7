// How each agent is set up and started, and how a model calls its tools.

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const installed = (path) => fileURLToPath(new URL(`node_modules/${path}`, import.meta.url));

const CLAUDE_CODE = {
  name: "Claude Code",
  // The package's own launcher for an install that ran no scripts.
  program: installed("@anthropic-ai/claude-code/cli-wrapper.cjs"),
  configure: ({ url, key }) => ({
    ANTHROPIC_BASE_URL: url,
    ANTHROPIC_AUTH_TOKEN: key,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    DISABLE_AUTOUPDATER: "1",
    DISABLE_TELEMETRY: "1",
  }),
  flags: ["--print", "--allowedTools=Read,Edit,Write,Bash", "--permission-mode=default"],
  resume: ["--continue"],
  read: (file_path) => ({ tool: "Read", input: { file_path } }),
  edit: (file_path, old_string, new_string) => ({
    tool: "Edit",
    input: { file_path, old_string, new_string },
  }),
  write: (file_path, line) => ({ tool: "Write", input: { file_path, content: `${line}\n` } }),
  run: (command) => ({ tool: "Bash", input: { command } }),
  toolResults: ({ messages }) =>
    messages
      .flatMap((message) => message.content)
      .filter((block) => block.type === "tool_result")
      .map((block) => textOf(block.content)),
};

const CODEX_OFFLINE = `
check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false
features.apps = false
features.plugins = false
`;

const ownProvider = (url) => `
model_provider = "weir"

[model_providers.weir]
name = "Weir"
base_url = "${url}/v1"
env_key = "WEIR_KEY"
`;

// Codex's default model has one tool, which runs JavaScript that calls the others.
const scriptedCall = (tool, input) => ({
  tool: "exec",
  input: `text(await tools.${tool}(${JSON.stringify(input)}));`,
});

function codex({ name, flags = [], provider = ownProvider, keyName = "WEIR_KEY", call }) {
  const run = (cmd) => call("exec_command", { cmd });
  const patch = (change) => call("apply_patch", `*** Begin Patch\n${change}\n*** End Patch\n`);
  return {
    name,
    program: installed("@openai/codex/bin/codex.js"),
    async configure({ url, key, home }) {
      await mkdir(join(home, ".codex"));
      await writeFile(join(home, ".codex/config.toml"), CODEX_OFFLINE + provider(url));
      return { [keyName]: key };
    },
    flags: ["exec", "--skip-git-repo-check", "--sandbox=workspace-write", ...flags],
    resume: ["resume", "--last"],
    read: (path) => run(`cat '${path}'`),
    edit: (path, before, after) => patch(`*** Update File: ${path}\n@@\n-${before}\n+${after}`),
    write: (path, line) => patch(`*** Add File: ${path}\n+${line}`),
    run,
    toolResults: ({ input }) =>
      input.filter((item) => item.type.endsWith("_call_output")).map((item) => textOf(item.output)),
  };
}

export const AGENTS = [
  CLAUDE_CODE,
  codex({ name: "Codex", call: scriptedCall }),
  codex({
    name: "Codex with direct tools",
    flags: ["--model=gpt-5.5"],
    call: (tool, input) => ({ tool, input }),
  }),
];

/** Codex's built-in provider, which tries a WebSocket first. */
export const BUILT_IN_CODEX = codex({
  name: "Codex's built-in provider",
  provider: (url) => `openai_base_url = "${url}/v1"\n`,
  keyName: "CODEX_API_KEY",
  call: scriptedCall,
});

function textOf(content) {
  return typeof content === "string" ? content : content.map((part) => part.text).join("\n");
}
