// The management API. Its types are generated from `/openapi.json` when the source is checked.

/** @typedef {import("weir-openapi").components["schemas"]} Schemas */
/** @typedef {Schemas["Me"]} Me */
/** @typedef {Schemas["Key"]} Key */
/** @typedef {Schemas["GuardrailPolicySummary"]} Policy */
/** @typedef {Schemas["GuardrailPolicyPreset"]} Preset */
/** @typedef {Omit<Schemas["GuardrailRule"], "rule_order">} Rule */
/** @typedef {Schemas["GuardrailDescription"]} Guardrail */
/** @typedef {Schemas["GuardrailPhase"]} Phase */
/** @typedef {Schemas["GuardrailVerdict"]} Verdict */
/** @typedef {Schemas["GuardrailExecutionRecord"]} Execution */
/** @typedef {Record<string, string | undefined>} Query */

/** The token lasts as long as the tab. */
const STORED = "weir.token";

/** Fired on `window` when the gateway stops taking the token. */
export const TOKEN_REFUSED = "weir:token-refused";

export class Failure extends Error {
  /**
   * @param {string} message
   * @param {number} status 0 if no answer came.
   * @param {string} field The path of the field at fault, if one is.
   */
  constructor(message, status = 0, field = "") {
    super(message);
    this.status = status;
    this.field = field;
  }
}

/** @returns {string | null} */
export function token() {
  return sessionStorage.getItem(STORED);
}

/**
 * @param {string | null} secret
 * @returns {void}
 */
export function keepToken(secret) {
  if (secret === null) sessionStorage.removeItem(STORED);
  else sessionStorage.setItem(STORED, secret);
}

/** @type {(secret: string, signal?: AbortSignal) => Promise<Me>} */
export async function whoIs(secret, signal) {
  // No header could carry it.
  if (!/^[ -~]+$/.test(secret)) throw new Failure("That is not a token.", 401);
  return json("GET", "me", { secret, signal });
}

/** @type {(signal: AbortSignal) => Promise<Schemas["GuardrailList"]>} */
export const listGuardrails = (signal) => json("GET", "guardrails", { signal });

/** @type {(signal: AbortSignal) => Promise<Schemas["GuardrailPolicyPresetList"]>} */
export const listPresets = (signal) => json("GET", "guardrail-policies/presets", { signal });

/** @type {(signal?: AbortSignal) => Promise<Schemas["GuardrailPolicyList"]>} */
export const listPolicies = (signal) => json("GET", "guardrail-policies", { signal });

/** @type {(id: string, signal?: AbortSignal) => Promise<Policy>} */
export const readPolicy = (id, signal) => json("GET", policy(id), { signal });

/** @type {(body: Schemas["GuardrailPolicyInput"]) => Promise<Policy>} */
export const createPolicy = (body) => json("POST", "guardrail-policies", { body });

/** @type {(id: string, body: Schemas["GuardrailPolicyPatch"]) => Promise<Policy>} */
export const updatePolicy = (id, body) => json("PATCH", policy(id), { body });

/** @type {(id: string) => Promise<unknown>} */
export const deletePolicy = (id) => json("DELETE", policy(id), {});

/** @type {(id: string) => Promise<Blob>} */
export const exportPolicy = async (id) => (await send("GET", `${policy(id)}/file`, {})).blob();

/** @type {(id: string, signal?: AbortSignal) => Promise<Schemas["GuardrailPolicyBindingList"]>} */
export const listBindings = (id, signal) => json("GET", `${policy(id)}/bindings`, { signal });

/**
 * @type {(body: Schemas["GuardrailDraftTestInput"], signal: AbortSignal) =>
 *   Promise<Schemas["GuardrailPolicyTestResult"]>}
 */
export const testRules = (body, signal) =>
  json("POST", "guardrail-policies/test", { body, signal });

/** @type {(signal?: AbortSignal) => Promise<Schemas["KeyList"]>} */
export const listKeys = (signal) => json("GET", "keys", { signal });

/** @type {(body: Schemas["KeyInput"]) => Promise<Key>} */
export const createKey = (body) => json("POST", "keys", { body });

/** @type {(id: string, policy_id: string | null) => Promise<unknown>} */
export const bindKey = (id, policy_id) =>
  json("PUT", `${key(id)}/guardrails`, { body: { policy_id } });

/** @type {(id: string) => Promise<unknown>} */
export const revokeKey = (id) => json("DELETE", key(id), {});

/** @type {(query: Query, signal?: AbortSignal) => Promise<Schemas["GuardrailExecutionList"]>} */
export const readLog = (query, signal) =>
  json("GET", `guardrail-executions${search(query)}`, { signal });

/** @type {(query: Query, signal: AbortSignal) => Promise<Schemas["GuardrailExecutionSummary"]>} */
export const summarizeLog = (query, signal) =>
  json("GET", `guardrail-executions/summary${search(query)}`, { signal });

/**
 * @param {Query} query
 * @returns {string} With its question mark, and without what is empty.
 */
export function search(query) {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

/** @type {(id: string) => string} */
const policy = (id) => `guardrail-policies/${encodeURIComponent(id)}`;

/** @type {(id: string) => string} */
const key = (id) => `keys/${encodeURIComponent(id)}`;

/** @typedef {{body?: unknown, secret?: string, signal?: AbortSignal}} Options */

/**
 * @template T
 * @param {string} method
 * @param {string} path
 * @param {Options} options
 * @returns {Promise<T>}
 */
async function json(method, path, options) {
  const answer = await (await send(method, path, options)).json().catch(() => null);
  options.signal?.throwIfAborted();
  if (answer === null) throw new Failure("The answer broke off, or did not come from Weir.");
  return answer;
}

/**
 * The path is relative, so that the dashboard also works under a prefix.
 * @param {string} method
 * @param {string} path
 * @param {Options} options
 * @returns {Promise<Response>}
 */
async function send(method, path, { body, secret, signal }) {
  const headers = {
    authorization: `Bearer ${secret ?? token()}`,
    "content-type": "application/json",
  };
  const request = { method, headers, signal, body: JSON.stringify(body) };
  const response = await fetch(`api/v1/${path}`, request).catch(() => {
    signal?.throwIfAborted();
    throw new Failure("The gateway cannot be reached.");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  if (response.status === 401 && !secret) dispatchEvent(new Event(TOKEN_REFUSED));
  const message = error?.message ?? `The gateway answered with status ${response.status}.`;
  throw new Failure(message, response.status, error?.param ?? "");
}
