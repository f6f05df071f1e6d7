// The frame of a page: its heading, cards and tables.

import { h } from "../dom.js";
import { clipped } from "../words.js";

/** @import { Child } from "../dom.js" */

/**
 * The page's heading, which also names the tab.
 * @param {string} words
 * @returns {HTMLElement}
 */
export function title(words) {
  document.title = `${words} · Weir`;
  return h("h1", {}, clipped(words));
}

/**
 * @param {string} words
 * @param {string} about
 * @param {...Child} actions
 * @returns {HTMLElement}
 */
export function heading(words, about, ...actions) {
  return h(
    "div",
    { class: "heading" },
    h("div", {}, title(words), h("p", { class: "quiet" }, about)),
    h("div", { class: "actions" }, ...actions),
  );
}

/**
 * @param {string} name
 * @param {Child} aside What stands beside the name.
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function card(name, aside, ...children) {
  return h(
    "section",
    { class: "card stack", "aria-label": name },
    h("div", { class: "heading" }, h("h2", {}, name), aside),
    ...children,
  );
}

/**
 * @param {string} name
 * @param {string[]} columns
 * @param {...Child} bodies
 * @returns {HTMLTableElement}
 */
export function table(name, columns, ...bodies) {
  const heads = columns.map((column) => h("th", { scope: "col" }, column));
  return h("table", { "aria-label": name }, h("thead", {}, h("tr", {}, heads)), ...bodies);
}

/**
 * In a narrow window a row is stacked, and each cell is labelled with its column.
 * @param {string[]} columns
 * @param {Child[]} cells
 * @returns {HTMLTableRowElement}
 */
export function row(columns, cells) {
  return h(
    "tr",
    {},
    cells.map((cell, at) => h("td", { "data-column": columns[at] }, cell)),
  );
}
