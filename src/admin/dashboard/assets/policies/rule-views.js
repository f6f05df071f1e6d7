// What the editor keeps about a rule, and does not save.

import { h, newId } from "../dom.js";

/** @import { Rule } from "../api.js" */

/**
 * @typedef {object} View
 * @property {string} id
 * @property {boolean} isOpen
 * @property {HTMLElement} alert
 * @property {Rule["config"]} shelved Settings for another phase or verdict, kept for a change back.
 */

/** @type {WeakMap<Rule, View>} */
const views = new WeakMap();

/** @type {(rule: Rule) => View} */
export function viewOf(rule) {
  const view = views.get(rule) ?? {
    id: newId(),
    isOpen: false,
    alert: h("p", { class: "problem", role: "alert" }),
    shelved: {},
  };
  views.set(rule, view);
  return view;
}

/**
 * Opens the panels that were open in another version of the policy. Rules have no ids, so each is
 * paired with the next of its guardrail and phase.
 * @param {Rule[]} before
 * @param {Rule[]} after
 * @returns {void}
 */
export function keepOpen(before, after) {
  /** @type {(rule: Rule) => string} */
  const kind = (rule) => `${rule.guardrail_id} ${rule.phase}`;
  const earlier = Map.groupBy(before, kind);
  for (const rule of after) {
    const twin = earlier.get(kind(rule))?.shift();
    if (twin) viewOf(rule).isOpen = viewOf(twin).isOpen;
  }
}
