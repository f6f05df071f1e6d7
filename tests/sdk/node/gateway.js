// What a test arranges and observes: keys, the model's reply, and what reached the model.
// Each test file that imports this gets a gateway of its own.

import assert from "node:assert/strict";
import { after, beforeEach } from "node:test";
import OpenAI from "openai";
import { start } from "../../rig/start.js";

export const ADDRESS = "nora.vik@example.org";
export const MASK = "[REDACTED:email]";

export function rule(guardrail_id, phase, verdict, config = {}) {
  return { guardrail_id, phase, verdict, config };
}

export const REDACT_INPUT = rule("pii_redactor", "input", "redact");
export const REDACT_OUTPUT = rule("pii_redactor", "output", "redact");

const rig = await start();
after(rig.stop);
beforeEach(() => modelSays("Noted."));

/** The SDK, with nothing changed but the base URL and the key. */
export const client = (apiKey) => new OpenAI({ baseURL: `${rig.url}/v1`, apiKey });

/** A new key, bound to a policy of these rules. With no rules it is unbound. */
export async function user(...rules) {
  const { id, key } = await admin("POST", "/keys", { name: "sdk" });
  if (rules.length > 0) {
    const policy = await admin("POST", "/guardrail-policies", { name: "sdk", rules });
    await admin("PUT", `/keys/${id}/guardrails`, { policy_id: policy.id });
  }
  return { keyId: id, openai: client(key) };
}

/** The request id of each of the key's audit rows, once there is one. */
export async function auditedRequests({ keyId }) {
  for (const giveUp = AbortSignal.timeout(30_000); !giveUp.aborted; ) {
    const { executions } = await admin("GET", `/guardrail-executions?key_id=${keyId}`);
    if (executions.length > 0) return executions.map((row) => row.request_id);
  }
  assert.fail("no audit row was written");
}

export const script = (response) => send("PUT", `${rig.upstream}/script`, response);

export const modelSays = (content) => script({ content });

export function modelCalls(...calls) {
  const toolCalls = calls.map((call) => ({ ...call, arguments: JSON.stringify(call.arguments) }));
  return script({ toolCalls });
}

/** The path, headers, body and reply of each upstream call since the last script. */
export const exchanges = () => send("GET", `${rig.upstream}/script`);

function admin(method, path, body) {
  return send(method, rig.admin + path, body, { authorization: `Bearer ${rig.adminToken}` });
}

async function send(method, url, body, headers) {
  const response = await fetch(url, {
    method,
    headers: { ...headers, "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  const text = await response.text();
  assert.ok(response.ok, `${method} ${url}: ${text}`);
  return JSON.parse(text);
}
