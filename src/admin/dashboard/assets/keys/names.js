// The names of keys, for pages that are given only their ids and stay open while keys are made.

import { listKeys } from "../api.js";

/** @import { Key } from "../api.js" */

export class KeyNames {
  /**
   * Null for an id that was looked for and not found.
   * @type {Map<string, string | null>}
   */
  #names;
  #found;

  /**
   * @param {Key[]} keys
   * @param {(key: Key) => void} [found] Is told of each key that is not among them.
   */
  constructor(keys, found) {
    this.#names = new Map(keys.map(({ id, name }) => [id, name]));
    this.#found = found;
  }

  /**
   * @param {string} id
   * @returns {string}
   */
  of(id) {
    return this.#names.get(id) ?? `Unknown key ${id.slice(0, 8)}`;
  }

  /**
   * Lists the keys again if one of these is new.
   * @param {{key_id: string | null}[]} rows
   * @param {AbortSignal} signal
   * @returns {Promise<void>}
   */
  async learn(rows, signal) {
    const ids = rows.flatMap(({ key_id }) => key_id ?? []);
    if (ids.every((id) => this.#names.has(id))) return;
    for (const key of (await listKeys(signal)).keys) {
      if (!this.#names.get(key.id)) this.#found?.(key);
      this.#names.set(key.id, key.name);
    }
    for (const id of ids) if (!this.#names.has(id)) this.#names.set(id, null);
  }
}
