// Whether a key is guarded, and who may change that.

/** @import { Key, Me, Policy } from "../api.js" */

/**
 * @typedef {object} Standing
 * @property {Key} key
 * @property {"guarded" | "unguarded" | "expired" | "revoked"} state
 * @property {Policy} [policy] Absent also if it is another member's own.
 */

/**
 * @param {Policy[]} policies
 * @returns {(key: Key) => Standing}
 */
export function standings(policies) {
  const byId = new Map(policies.map((policy) => [policy.id, policy]));
  return (key) => {
    const policy = byId.get(key.policy_id ?? "");
    if (key.revoked_at) return { key, policy, state: "revoked" };
    if (key.expires_at && Date.parse(key.expires_at) <= Date.now())
      return { key, policy, state: "expired" };
    const isGuarded = policy ? !idleness(policy) : key.policy_id !== null;
    return { key, policy, state: isGuarded ? "guarded" : "unguarded" };
  };
}

/**
 * @param {Policy} policy
 * @returns {string | null} Why it enforces nothing on its keys, if that is so.
 */
export function idleness({ enabled, rules }) {
  if (!enabled) return "is switched off";
  return rules.some((rule) => rule.enabled) ? null : "has no rule switched on";
}

/** @type {(policy: Policy, key: Pick<Key, "user_id" | "org_id">) => boolean} */
export const canBind = (policy, key) =>
  policy.org_id ? policy.org_id === key.org_id : policy.user_id === key.user_id;

/** @type {(me: Me) => boolean} */
export const leadsTeam = (me) => me.org_id !== null && me.permissions.includes("team-config");

/** @type {(me: Me, key: Pick<Key, "user_id">) => boolean} */
export const mayChange = (me, key) => key.user_id === me.user_id || leadsTeam(me);
