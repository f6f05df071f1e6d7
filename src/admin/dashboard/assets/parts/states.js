// What a part of a page shows while it loads, when it fails, and when it has nothing.

import { h, swap } from "../dom.js";
import { button, messageOf } from "./controls.js";
import { icon } from "./icons.js";

/** @import { Child } from "../dom.js" */

/** @type {WeakMap<HTMLElement, AbortSignal>} */
const latest = new WeakMap();

/**
 * Fills `place` with what `load` makes. What it held stays in view until then.
 * @param {HTMLElement} place
 * @param {AbortSignal} signal
 * @param {(signal: AbortSignal) => Promise<Child>} load
 * @returns {Promise<void>}
 */
export async function fill(place, signal, load) {
  if (!place.hasChildNodes())
    place.append(h("p", { class: "loading", role: "status" }, "Loading…"));
  place.classList.add("stale");
  latest.set(place, signal);
  const retry = () => fill(place, signal, load);
  const content = await load(signal).catch((error) =>
    h(
      "div",
      { class: "blank failed", role: "alert" },
      h(place.matches("main, #app") ? "h1" : "h2", {}, "This could not be loaded"),
      h("p", {}, messageOf(error)),
      button("Try again", retry, { "data-focus": "retry" }),
    ),
  );
  if (latest.get(place) === signal) place.classList.remove("stale");
  if (!signal.aborted) swap(place, content);
}

/**
 * @param {string} title
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function empty(title, ...children) {
  return h("div", { class: "blank" }, h("h2", {}, title), ...children);
}

/**
 * @param {Child} words
 * @param {...Child} actions
 * @returns {HTMLElement}
 */
export function warning(words, ...actions) {
  return h("div", { class: "warning" }, icon("warning"), h("p", {}, words), ...actions);
}

/**
 * Says briefly that something was done.
 * @param {...Child} words
 * @returns {void}
 */
export function toast(...words) {
  const note = h("p", { onanimationend: () => note.remove() }, ...words);
  document.getElementById("toast")?.replaceChildren(note);
}
