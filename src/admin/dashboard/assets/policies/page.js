// The list of policies, and the presets that a new one can start from.

import { listKeys, listPolicies, listPresets } from "../api.js";
import { h } from "../dom.js";
import { idleness, isInUse, standings } from "../keys/standing.js";
import { button } from "../parts/controls.js";
import { openDialog } from "../parts/dialog.js";
import { icon } from "../parts/icons.js";
import { heading, row, table } from "../parts/page.js";
import { warning } from "../parts/states.js";
import { badge } from "../parts/verdicts.js";
import { href } from "../route.js";
import { capital, counted, day, guardrailName, named } from "../words.js";
import { unsavedDrafts } from "./draft.js";

/** @import { Guardrail, Policy, Preset } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Visit } from "../route.js" */

const COLUMNS = ["Policy", "State", "Rules", "Scope", "Changed"];

/**
 * @param {Visit} visit
 * @returns {Promise<Child>}
 */
export async function policiesPage({ guardrails, signal }) {
  const [{ policies }, { keys }, { presets }] = await Promise.all([
    listPolicies(signal),
    listKeys(signal),
    listPresets(signal),
  ]);
  const about = "A policy is a list of rules. It acts on the keys that are bound to it.";
  const reminders = unsavedDrafts().map(({ address, fields }) =>
    warning(
      [named(fields.name || "A new policy"), " has edits that are not saved."],
      h("a", { href: address }, "Go on editing"),
    ),
  );
  if (policies.length === 0) {
    return [
      heading("Policies", about),
      ...reminders,
      h("h2", {}, "Start your first policy from a preset"),
      gallery(presets, guardrails),
    ];
  }
  const keysOf = Map.groupBy(
    keys.map(standings(policies)).filter(isInUse),
    ({ key }) => key.policy_id,
  );
  const rows = policies.map((policy) =>
    policyRow(policy, keysOf.get(policy.id)?.length ?? 0, guardrails),
  );
  const offer = () => openDialog("New policy", gallery(presets, guardrails)).classList.add("wide");
  return [
    heading("Policies", about, button("New policy", offer, { class: "primary" })),
    ...reminders,
    h("div", { class: "card sheet policies" }, table("Policies", COLUMNS, h("tbody", {}, rows))),
  ];
}

/**
 * @param {Policy} policy
 * @param {number} keys
 * @param {Guardrail[]} guardrails
 * @returns {HTMLElement}
 */
function policyRow(policy, keys, guardrails) {
  const idle = idleness(policy) ?? (keys === 0 ? "has no keys" : null);
  const names = policy.rules
    .filter((rule) => rule.enabled)
    .map((rule) => guardrailName(guardrails, rule.guardrail_id));
  return row(COLUMNS, [
    [
      h("a", { href: href(`policies/${policy.id}`) }, h("b", {}, named(policy.name))),
      policy.description && h("p", { class: "hint" }, named(policy.description)),
    ],
    idle
      ? [
          h("span", { class: "badge unguarded" }, icon("warning"), "Guards nothing"),
          h("p", { class: "hint" }, `It ${idle}.`),
        ]
      : h("span", { class: "badge guarded" }, `Guards ${counted(keys, "key")}`),
    [...new Set(names)].join(", ") || "None",
    capital(policy.scope),
    day(policy.updated_at),
  ]);
}

/**
 * @param {Preset[]} presets
 * @param {Guardrail[]} guardrails
 * @returns {HTMLElement}
 */
function gallery(presets, guardrails) {
  const cards = presets.map(({ id, name, tagline, rules }) =>
    h(
      "a",
      { class: "card preset", href: href("policies/new", { preset: id }) },
      h("h3", {}, name),
      h("p", { class: "quiet" }, tagline),
      h(
        "ul",
        {},
        rules.map(({ guardrail_id, phase, verdict }) =>
          h(
            "li",
            {},
            guardrailName(guardrails, guardrail_id),
            h("span", { class: "quiet" }, phase),
            badge(verdict),
          ),
        ),
      ),
      h("span", { class: "go" }, "Use this preset"),
    ),
  );
  return h(
    "div",
    { class: "stack" },
    h("div", { class: "presets" }, cards),
    h("p", {}, "Or ", h("a", { href: href("policies/new") }, "start with no rules"), "."),
  );
}
