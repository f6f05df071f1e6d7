// Verdicts: their order, their marks, and the trail that a phase leaves.

import { h } from "../dom.js";
import { capital, counted, inWords } from "../words.js";

/** @import { Verdict } from "../api.js" */

/**
 * From the mildest to the gravest.
 * @type {Verdict[]}
 */
export const VERDICTS = ["pass", "flag", "redact", "truncate", "repair", "deny"];

/** @type {(verdict: Verdict) => HTMLElement} */
export const badge = (verdict) => h("span", { class: `badge ${verdict}` }, capital(verdict));

/** @typedef {{verdict: Verdict, matched_pattern: string | null, redacted_count: number}} Outcome */

/**
 * What a rule matched. The API's name for it is in the title.
 * @param {Outcome} outcome
 * @returns {HTMLElement}
 */
export function match({ matched_pattern, redacted_count }) {
  return h(
    "span",
    { class: "match" },
    matched_pattern &&
      h("span", { title: matched_pattern }, matched_pattern.split(",").map(inWords).join(", ")),
    redacted_count > 0 && ` · ${counted(redacted_count, "value")}`,
  );
}

/**
 * @param {string} label
 * @param {[name: string, outcome: Outcome | undefined][]} rules One with no outcome was not reached.
 * @returns {HTMLElement}
 */
export function trail(label, rules) {
  const steps = rules.map(([name, outcome]) =>
    h(
      "li",
      { class: outcome?.verdict },
      h("span", {}, name),
      outcome
        ? [match(outcome), badge(outcome.verdict)]
        : h("span", { class: "match" }, "Not reached"),
    ),
  );
  return h("ol", { class: "trail", "aria-label": label }, steps);
}
