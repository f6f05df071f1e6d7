// What a test does at a running gateway: it makes keys as docs/clients.md says, and reads the log.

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

/** The guardrails that denied a request, once the audit log has it. */
export async function deniedBy({ admin, adminToken }, requestId) {
  const url = `${admin}/guardrail-executions?verdict=deny&request_id=${requestId}`;
  const headers = { authorization: `Bearer ${adminToken}` };
  for (const giveUp = AbortSignal.timeout(30_000); !giveUp.aborted;) {
    const { executions } = await (await fetch(url, { headers })).json();
    if (executions.length > 0) return executions.map((row) => row.guardrail_id);
  }
  throw new Error(`The audit log has no deny for ${requestId}.`);
}
