// Sums of verdicts, and bars that show their shares.

import { h } from "../dom.js";
import { VERDICTS } from "../parts/verdicts.js";

/** @import { Schemas, Verdict } from "../api.js" */
/** @typedef {Schemas["GuardrailVerdictCounts"]} Counts */

/** @type {(counts: Counts, verdicts?: Verdict[]) => number} */
export const total = (counts, verdicts = VERDICTS) =>
  verdicts.reduce((sum, verdict) => sum + counts[verdict], 0);

/** @type {(counts: Counts) => number} */
export const changed = (counts) => total(counts, ["redact", "truncate", "repair"]);

/**
 * A bar with the gravest verdict at its foot.
 * @param {Counts} counts
 * @param {number} scale The count that would fill the bar's track.
 * @param {Verdict[]} verdicts
 * @returns {HTMLElement}
 */
export function bar(counts, scale, verdicts = VERDICTS) {
  const parts = verdicts
    .filter((verdict) => counts[verdict] > 0)
    .map((verdict) => {
      const part = h("span", { class: verdict });
      part.style.flexGrow = String(counts[verdict]);
      return part;
    });
  const element = h("span", { class: "bar" }, parts.reverse());
  element.style.setProperty("--share", `${(100 * total(counts, verdicts)) / scale}%`);
  return element;
}
