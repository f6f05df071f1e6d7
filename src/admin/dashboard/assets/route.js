// Addresses. They are all in the fragment, so the server has one page to serve.

import { search } from "./api.js";

/** @import { Guardrail, Me, Query } from "./api.js" */

/**
 * What a page is given. The signal fires when the page is left.
 * @typedef {{me: Me, guardrails: Guardrail[], query: Query, signal: AbortSignal}} Visit
 */

/** @returns {{path: string, query: Query}} */
export function here() {
  const [, path = "", query = ""] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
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
  history.replaceState(null, "", href(path, { ...query, ...changes }));
}
