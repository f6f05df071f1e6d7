// The keys that a policy enforces on.

import { bindKey, listBindings, listKeys } from "../api.js";
import { h } from "../dom.js";
import { askToUnbind } from "../keys/changes.js";
import { askForNewKey } from "../keys/create.js";
import { canBind, idleness, mayChange } from "../keys/standing.js";
import { button, field, iconButton, messageOf, select } from "../parts/controls.js";
import { ask, openDialog } from "../parts/dialog.js";
import { card } from "../parts/page.js";
import { fill, toast, warning } from "../parts/states.js";
import { href } from "../route.js";
import { turns } from "../waiting.js";
import { isolated, named, number } from "../words.js";

/** @import { Key, Me, Policy } from "../api.js" */
/** @import { Visit } from "../route.js" */

const MOST_SHOWN = 24;
const LONGEST_MENU = 500;

/**
 * @param {Policy} policy
 * @param {Visit} visit
 * @returns {HTMLElement}
 */
export function boundKeys(policy, { me, signal }) {
  const list = h("div", { class: "stack" });
  const nextTurn = turns(signal);
  /** @type {() => Promise<void>} */
  const reload = () =>
    fill(list, nextTurn(), async (turn) => {
      const { bindings, count } = await listBindings(policy.id, turn);
      if (count === 0) return warning("No key is bound to this policy, so it guards nothing.");
      const idle = idleness(policy);
      const items = bindings
        .slice(0, MOST_SHOWN)
        .map(({ key_id: id, key_name: name, key_prefix, user_id }) =>
          h(
            "li",
            {},
            h("a", { href: href("log", { key_id: id }), title: `${key_prefix}…` }, named(name)),
            mayChange(me, { user_id }) &&
              iconButton("close", `Unbind ${name}`, () => askToUnbind({ id, name }, reload)),
          ),
        );
      return [
        h("ul", { class: "bound-keys" }, items),
        count > MOST_SHOWN && h("p", { class: "quiet" }, `And ${number(count - MOST_SHOWN)} more.`),
        idle && warning(`This policy ${idle}, so these keys are unguarded.`),
      ];
    });
  void reload();
  const actions = h(
    "div",
    { class: "actions" },
    button("Bind a key", () =>
      askForKey(policy, me, reload).catch((error) => toast(messageOf(error))),
    ),
    button("Create a key", () => askForNewKey(me, [policy], reload, policy)),
  );
  return card("Keys", actions, list);
}

/**
 * @param {Policy} policy
 * @param {Me} me
 * @param {() => unknown} changed
 * @returns {Promise<void>}
 */
async function askForKey(policy, me, changed) {
  /** @type {(key: Key) => boolean} */
  const fits = (key) =>
    !key.revoked_at && key.policy_id !== policy.id && canBind(policy, key) && mayChange(me, key);
  const keys = (await listKeys()).keys
    .filter(fits)
    .sort((a, b) => Number(!!a.policy_id) - Number(!!b.policy_id));
  if (keys.length === 0) {
    openDialog(
      "Bind a key",
      h("p", {}, "There is no other key that this policy can be bound to. Create one instead."),
    );
    return;
  }
  const menu = select(
    keys
      .slice(0, LONGEST_MENU)
      .map(({ id, name, key_prefix, policy_id }) => [
        id,
        `${isolated(name)} (${key_prefix}…, ${policy_id ? "has another policy" : "unguarded"})`,
      ]),
    undefined,
  );
  const submit = async () => {
    await bindKey(menu.value, policy.id);
    toast("The key is bound.");
    changed();
  };
  const rest =
    keys.length > LONGEST_MENU ? " The Keys page can find those that are not listed." : "";
  ask(
    "Bind a key",
    { action: "Bind", submit },
    field("Key", menu, `A key has one policy, so this takes the place of any other.${rest}`),
  );
}
