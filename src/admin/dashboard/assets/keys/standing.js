// Whether a key is guarded, and who may change that.

/** @import { Key, Me, Policy } from "../api.js" */

/**
 * @typedef {object} Standing
 * @property {Key} key
 * @property {"guarded" | "unguarded" | "bound" | "expired" | "revoked"} state `bound` is to another
 *   member's own policy, of which nothing is known.
 * @property {Policy} [policy]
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
    if (key.policy_id && !policy) return { key, state: "bound" };
    return { key, policy, state: policy && !idleness(policy) ? "guarded" : "unguarded" };
  };
}

/** @type {(standing: Standing) => boolean} */
export const isInUse = ({ state }) => state !== "revoked" && state !== "expired";

/**
 * @param {{enabled: boolean, rules: {enabled: boolean}[]}} policy
 * @returns {string | null} Why it enforces nothing on its keys, if that is so.
 */
export function idleness({ enabled, rules }) {
  if (!enabled) return "is switched off";
  return rules.some((rule) => rule.enabled) ? null : "has no rule switched on";
}

/** @type {(policy: Policy, key: Pick<Key, "user_id" | "org_id">) => boolean} */
export const canBind = (policy, key) =>
  policy.org_id ? policy.org_id === key.org_id : policy.user_id === key.user_id;

/**
 * @param {Policy[]} policies
 * @param {Pick<Key, "user_id" | "org_id">} key
 * @returns {Policy | undefined} One that would guard the key: the default, if that would.
 */
export function usualPolicy(policies, key) {
  const guarding = policies.filter((policy) => canBind(policy, key) && !idleness(policy));
  return guarding.find((policy) => policy.is_default) ?? guarding[0];
}

/** @type {(me: Me) => boolean} */
export const leadsTeam = (me) => me.org_id !== null && me.permissions.includes("team-config");

/** @type {(me: Me, key: Pick<Key, "user_id">) => boolean} */
export const mayChange = (me, key) => key.user_id === me.user_id || leadsTeam(me);
