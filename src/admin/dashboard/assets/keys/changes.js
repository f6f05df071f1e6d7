// The dialogs that bind, unbind and revoke a key.

import { bindKey, revokeKey } from "../api.js";
import { h } from "../dom.js";
import { field, select } from "../parts/controls.js";
import { ask, openDialog } from "../parts/dialog.js";
import { toast } from "../parts/states.js";
import { href } from "../route.js";
import { isolated, named } from "../words.js";
import { canBind, idleness, usualPolicy } from "./standing.js";

/** @import { Key, Policy } from "../api.js" */

/**
 * @param {Key} key
 * @param {Policy[]} policies
 * @param {() => unknown} changed
 * @returns {void}
 */
export function askForPolicy(key, policies, changed) {
  const title = ["Bind ", named(key.name)];
  const options = policyOptions(policies, key);
  if (options.length === 0) {
    openDialog(
      title,
      h(
        "p",
        {},
        "There is no policy that this key can be bound to. ",
        h("a", { href: href("policies") }, "Create one first."),
      ),
    );
    return;
  }
  const menu = select(options, key.policy_id ?? usualPolicy(policies, key)?.id);
  const submit = async () => {
    await bindKey(key.id, menu.value);
    toast(named(key.name), " is bound.");
    changed();
  };
  ask(
    title,
    { action: "Bind", submit },
    field("Policy", menu, "It applies from the key's next request."),
  );
}

/**
 * @param {Pick<Key, "id" | "name">} key
 * @param {() => unknown} changed
 * @returns {void}
 */
export function askToUnbind(key, changed) {
  const submit = async () => {
    await bindKey(key.id, null);
    toast(named(key.name), " is now unguarded.");
    changed();
  };
  ask(
    ["Unbind ", named(key.name), "?"],
    { action: "Unbind", submit, isGrave: true },
    h("p", {}, "The key goes on working, unguarded: its requests will not be checked or logged."),
  );
}

/**
 * @param {Key} key
 * @param {() => unknown} changed
 * @returns {void}
 */
export function askToRevoke(key, changed) {
  const submit = async () => {
    await revokeKey(key.id);
    toast(named(key.name), " is revoked.");
    changed();
  };
  ask(
    ["Revoke ", named(key.name), "?"],
    { action: "Revoke", submit, isGrave: true },
    h("p", {}, "Weir will refuse its requests from now on. This cannot be undone."),
    key.provider_url && h("p", {}, "It is a provider's key, and goes on working there."),
  );
}

/**
 * @param {Policy[]} policies
 * @param {Pick<Key, "user_id" | "org_id">} key
 * @returns {[string, string][]} Those that the key can have. Names need not be unique.
 */
export function policyOptions(policies, key) {
  const fitting = policies.filter((policy) => canBind(policy, key));
  return fitting.map((policy) => {
    const hasTwin = fitting.some((other) => other !== policy && other.name === policy.name);
    const notes = [
      policy.scope === "team" && "team",
      hasTwin && policy.id.slice(0, 8),
      idleness(policy),
    ];
    const note = notes.filter(Boolean).join(", ");
    return [policy.id, note ? `${isolated(policy.name)} (${note})` : policy.name];
  });
}
