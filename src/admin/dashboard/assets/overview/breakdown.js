import { h } from "../dom.js";
import { button } from "../parts/controls.js";
import { row, table } from "../parts/page.js";
import { named, number } from "../words.js";
import { bar, changed, total } from "./counts.js";

/** @import { Counts } from "./counts.js" */

/**
 * A table of guardrails or of keys. To choose one narrows the overview to it.
 * @param {string} kind
 * @param {{id: string | null, name: string, verdicts: Counts, choose: () => void}[]} entries
 * @returns {HTMLElement}
 */
export function breakdown(kind, entries) {
  const columns = [kind, "Evaluations", "Denied", "Changed", "Flagged"];
  const most = Math.max(...entries.map(({ verdicts }) => total(verdicts)));
  /** @type {(count: number) => HTMLElement} */
  const figure = (count) => h("span", { class: count === 0 && "quiet" }, number(count));
  const rows = entries.map(({ id, name, verdicts, choose }) =>
    row(columns, [
      [
        id === null ? name : button(named(name), choose, { class: "link", "data-focus": id }),
        bar(verdicts, most),
      ],
      ...[total(verdicts), verdicts.deny, changed(verdicts), verdicts.flag].map(figure),
    ]),
  );
  return h(
    "div",
    { class: "breakdown" },
    table(`By ${kind.toLowerCase()}`, columns, h("tbody", {}, rows)),
  );
}
