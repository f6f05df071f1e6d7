// Makes a key, and shows its secret once.

import { createKey } from "../api.js";
import { h, swap } from "../dom.js";
import { button, field, select } from "../parts/controls.js";
import { copyButton } from "../parts/copy.js";
import { ask, openDialog } from "../parts/dialog.js";
import { warning } from "../parts/states.js";
import { named } from "../words.js";
import { policyOptions } from "./changes.js";
import { snippets } from "./snippets.js";
import { idleness, usualPolicy } from "./standing.js";

/** @import { Key, Me, Policy } from "../api.js" */
/** @import { Child } from "../dom.js" */

/** @type {[string, string][]} */
const LIFETIMES = [
  ["", "Never"],
  ["7", "In 7 days"],
  ["30", "In 30 days"],
  ["90", "In 90 days"],
  ["365", "In a year"],
];
const DAY_MS = 86_400_000;

/**
 * @param {Me} me
 * @param {Policy[]} policies
 * @param {() => unknown} created
 * @param {Policy} [first] The policy that is chosen to begin with.
 * @returns {void}
 */
export function askForNewKey(me, policies, created, first = usualPolicy(policies, me)) {
  const name = h("input", { required: true, maxlength: 128, autocomplete: "off" });
  const notice = h("div", { role: "status" });
  /** @type {() => Policy | undefined} */
  const chosen = () => policies.find(({ id }) => id === policy.value);
  const warn = () => swap(notice, caution(chosen()));
  const policy = select(
    [...policyOptions(policies, me), ["", "None: leave it unguarded"]],
    first?.id ?? "",
    warn,
  );
  warn();
  const lifetime = select(LIFETIMES, "");
  const submit = async () => {
    const end = lifetime.value ? new Date(Date.now() + DAY_MS * Number(lifetime.value)) : null;
    const key = await createKey({
      name: name.value,
      policy_id: policy.value || null,
      expires_at: end?.toISOString(),
    });
    dialog.close();
    showSecret(key, me, chosen()).addEventListener("close", () => created());
  };
  const dialog = ask(
    "Create a key",
    { action: "Create key", submit },
    field("Name", name, "Such as the application that will use it."),
    field("Policy", policy),
    notice,
    field("Expires", lifetime),
  );
}

/** @type {(policy?: Policy) => Child} */
function caution(policy) {
  if (!policy) return warning("This key is unguarded until you bind it to a policy.");
  const idle = idleness(policy);
  return idle && warning(`This key is unguarded while its policy ${idle}.`);
}

/**
 * @param {Key} key
 * @param {Me} me
 * @param {Policy} [policy]
 * @returns {HTMLDialogElement}
 */
function showSecret({ name, key: secret = "" }, me, policy) {
  const shown = h("code", { class: "secret" }, secret);
  const code = h("pre", { tabindex: 0, role: "region", "aria-label": "Snippet" });
  const languages = h("div", { class: "segments", role: "group", "aria-label": "Language" });
  const all = Object.entries(snippets(me.base_url, secret));
  /** @type {(chosen: number) => void} */
  const choose = (chosen) => {
    swap(code, all[chosen]?.[1]);
    swap(
      languages,
      all.map(([language], at) =>
        button(language, () => choose(at), {
          "aria-pressed": String(at === chosen),
          "data-focus": language,
        }),
      ),
    );
  };
  choose(0);
  const dialog = openDialog(
    ["The secret of ", named(name)],
    h(
      "div",
      { class: "stack" },
      h("p", {}, "Copy it now. Weir keeps only its hash, and cannot show it again."),
      h("div", { class: "line" }, shown, copyButton("the secret", shown)),
      caution(policy),
      h("div", { class: "line" }, languages, copyButton("the snippet", code)),
      code,
      h("p", { class: "hint" }, "In place of MODEL, name one that your upstream has."),
      h(
        "div",
        { class: "actions" },
        button("Done", () => dialog.close(), { class: "primary" }),
      ),
    ),
  );
  dialog.classList.add("wide");
  return dialog;
}
