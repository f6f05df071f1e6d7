// What a test does at a running gateway: it makes keys as docs/clients.md says, and reads the log.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const CODING_AGENT = new URL("../../policies/examples/coding-agent.yaml", import.meta.url);

/** A key for each policy, by the policy's file or preset name. */
export async function createKeys({ admin, adminToken }) {
  const env = { WEIR_ADMIN_URL: new URL(admin).origin, WEIR_ADMIN_TOKEN: adminToken };
  async function weir(...args) {
    const { stdout } = await promisify(execFile)(process.env.WEIR_BINARY, args, { env });
    return stdout.trim();
  }

  await weir("apply", fileURLToPath(CODING_AGENT));
  return {
    "coding-agent": await weir("key", "create", "agent", "--policy", "Coding agent"),
    "enterprise-default": await weir("key", "create", "app", "--preset", "enterprise-default"),
  };
}

/**
 * Asserts that `output` shows a deny with its request's id, and that no other request was denied
 * after the time `since`. Each attempt leaves a row in the audit log, so a retry would show there.
 */
export async function assertOneDeny({ admin, adminToken }, { output, since, guardrail, phase }) {
  assert.ok(output.includes(`Blocked by ${guardrail} (${phase})`), output);
  const [requestId] = output.match(/req_\w+/) ?? assert.fail(`no request id in: ${output}`);
  const url = `${admin}/guardrail-executions?verdict=deny&since=${since.toISOString()}`;
  const headers = { authorization: `Bearer ${adminToken}` };
  for (const giveUp = AbortSignal.timeout(30_000); !giveUp.aborted;) {
    const { executions } = await (await fetch(url, { headers })).json();
    const denied = executions.map((row) => row.request_id);
    if (denied.includes(requestId)) return assert.deepEqual(denied, [requestId]);
  }
  assert.fail(`the audit log has no deny for ${requestId}`);
}
