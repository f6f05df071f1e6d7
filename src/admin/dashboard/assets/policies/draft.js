// A policy as it is being edited. Edits stay in memory while other pages are looked at.

/** @import { Policy, Rule } from "../api.js" */
/** @typedef {{name: string, description: string | null, enabled: boolean, scope: Policy["scope"], rules: Rule[]}} Fields */

/** @type {Map<string, Draft>} */
const drafts = new Map();

addEventListener("beforeunload", (event) => {
  if (hasUnsavedWork()) event.preventDefault();
});

export class Draft {
  /**
   * @param {string} address Of its editor.
   * @param {Fields} start
   * @param {Policy} [saved] The version that the edits began from, unless it is new.
   */
  constructor(address, start, saved) {
    this.address = address;
    this.saved = saved;
    this.start = fieldsOf(start);
    this.fields = fieldsOf(start);
  }

  /**
   * The draft at this address if it has edits, or else a new one.
   * @param {string} address
   * @param {Fields} start
   * @param {Policy} [saved]
   * @returns {Draft}
   */
  static open(address, start, saved) {
    const earlier = drafts.get(address);
    const draft = earlier?.isEdited ? earlier : new Draft(address, start, saved);
    drafts.set(address, draft);
    return draft;
  }

  /** @returns {Partial<Fields>} */
  get edits() {
    const before = new Map(Object.entries(this.start));
    const isNew = (/** @type {[string, unknown]} */ [name, value]) =>
      JSON.stringify(value) !== JSON.stringify(before.get(name));
    return Object.fromEntries(Object.entries(this.fields).filter(isNew));
  }

  /** @returns {boolean} */
  get isEdited() {
    return Object.keys(this.edits).length > 0;
  }

  /** @returns {void} */
  forget() {
    drafts.delete(this.address);
  }
}

/** @type {() => Draft[]} */
export const unsavedDrafts = () => [...drafts.values()].filter((draft) => draft.isEdited);

/** @type {() => boolean} */
export const hasUnsavedWork = () => unsavedDrafts().length > 0;

/** @type {() => void} */
export const forgetDrafts = () => drafts.clear();

/**
 * A copy of what can be edited. The rules run in the order of the list.
 * @param {Fields} source
 * @returns {Fields}
 */
function fieldsOf({ name, description, enabled, scope, rules }) {
  const plain = rules.map(({ guardrail_id, phase, verdict, config, enabled }) => ({
    guardrail_id,
    phase,
    verdict,
    config,
    enabled,
  }));
  return structuredClone({ name, description, enabled, scope, rules: plain });
}
