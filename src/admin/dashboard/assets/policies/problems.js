// What is wrong with a rule, as far as its guardrail's description tells. The server finds the rest.

import { Failure } from "../api.js";

/** @import { Guardrail, Rule } from "../api.js" */
/** @typedef {Guardrail["settings"][number]} Setting */

const NO_CHOICES = "This gateway has none to choose from.";

/** Stands in a rule's `config` for text that is not yet JSON, so that the text is not lost. */
export class NotJson {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
  }
}

/** @type {(setting: Setting, rule: Pick<Rule, "phase" | "verdict">) => boolean} */
export const applies = ({ phase, verdict }, rule) =>
  (phase ?? rule.phase) === rule.phase && (verdict ?? rule.verdict) === rule.verdict;

/**
 * Throws the first problem, in the form in which the server would.
 * @param {Rule[]} rules
 * @param {Guardrail[]} guardrails
 * @returns {void}
 */
export function checkRules(rules, guardrails) {
  for (const [at, rule] of rules.entries()) {
    const settings = guardrails.find(({ id }) => id === rule.guardrail_id)?.settings ?? [];
    for (const setting of settings.filter((one) => applies(one, rule))) {
      const problem = problemWith(setting, rule.config[setting.name]);
      const field = `rules[${at}].config.${setting.name}`;
      if (problem) throw new Failure(`${field}: ${problem}`, 0, field);
    }
  }
}

/**
 * @param {Setting} setting
 * @param {unknown} value Undefined if it is left out.
 * @returns {string} Empty if there is none.
 */
export function problemWith(setting, value) {
  if (value instanceof NotJson) return "This is not JSON.";
  if (cannotBeSet(setting)) return NO_CHOICES;
  if (setting.type === "choices" && Array.isArray(value) && value.length === 0)
    return "Tick at least one.";
  if (!setting.required || value !== undefined) return "";
  return "choices" in setting ? "Choose one." : "Fill this in.";
}

/**
 * @param {Guardrail} guardrail
 * @param {Rule} rule
 * @returns {string | undefined} Why no such rule can be valid on this gateway, if that is so.
 */
export function obstacle({ settings }, rule) {
  const setting = settings.find((one) => applies(one, rule) && cannotBeSet(one));
  return setting && `Needs “${setting.label}”, and this gateway has none. ${setting.help}`;
}

/** @type {(setting: Setting) => boolean} */
const cannotBeSet = (setting) =>
  setting.required && "choices" in setting && setting.choices.length === 0;
