// Addresses. They are all in the fragment, so the server has one page to serve.

import { search } from "./api.js";

/** @import { Guardrail, Me, Query } from "./api.js" */

/**
 * What a page is given. The signal fires when the page is left.
 * @typedef {{me: Me, guardrails: Guardrail[], query: Query, signal: AbortSignal}} Visit
 */

/** The state of an entry that `stepInto` added to the history. */
const STEP = "step";

/**
 * A part of the query that the page follows without being loaded again.
 * @type {{name: string, changed: (value?: string) => void, signal: AbortSignal} | undefined}
 */
let followed;

/**
 * @param {string} hash
 * @returns {{path: string, query: Query}}
 */
export function here(hash = location.hash) {
  const [, path = "", query = ""] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  return { path, query: Object.fromEntries(new URLSearchParams(query)) };
}

/**
 * @param {string} path
 * @param {Query} query
 * @returns {string}
 */
export function href(path, query = {}) {
  return `#/${path}${search(query)}`;
}

/**
 * Changes the address without loading a page, so that a view can be reloaded or shared.
 * @param {Query} changes
 * @returns {void}
 */
export function remember(changes) {
  const { path, query } = here();
  history.replaceState(history.state, "", href(path, { ...query, ...changes }));
}

/**
 * As `remember`, but Back undoes it.
 * @param {string} name
 * @param {string} value
 * @returns {void}
 */
export function stepInto(name, value) {
  history.pushState(STEP, "");
  remember({ [name]: value });
}

/**
 * Takes `name` out of the address, and leaves no entry in the history that does nothing.
 * @param {string} name
 * @returns {void}
 */
export function stepOutOf(name) {
  if (history.state === STEP) history.back();
  else remember({ [name]: undefined });
}

/**
 * Until the signal fires, a move that changes only `name` calls `changed` and loads no page.
 * @param {string} name
 * @param {(value?: string) => void} changed
 * @param {AbortSignal} signal
 * @returns {void}
 */
export function follow(name, changed, signal) {
  followed = { name, changed, signal };
}

/**
 * @param {() => void} load Shows the page that the address names.
 * @returns {void}
 */
export function onMove(load) {
  addEventListener("hashchange", ({ oldURL }) => {
    if (!followed || followed.signal.aborted) return load();
    const { name, changed } = followed;
    const [before, after] = [here(new URL(oldURL).hash), here()].map(({ path, query }) =>
      href(path, { ...query, [name]: undefined }),
    );
    if (before === after) changed(here().query[name]);
    else load();
  });
}
