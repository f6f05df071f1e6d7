// A policy as it is being edited. Edits stay in memory while other pages are looked at.

/** @import { Policy, Rule } from "../api.js" */
/** @typedef {{name: string, description: string | null, enabled: boolean, scope: Policy["scope"], rules: Rule[]}} Fields */

/** @type {Map<string, Draft>} */
const drafts = new Map();

addEventListener("beforeunload", (event) => {
  if (hasUnsavedWork()) event.preventDefault();
});

export class Draft {
  /** Its policy was deleted elsewhere, so it can only be saved as a new one. */
  isOrphan = false;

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
    const draft = Draft.edited(address) ?? new Draft(address, start, saved);
    drafts.set(address, draft);
    return draft;
  }

  /**
   * @param {string} address
   * @returns {Draft | undefined} The draft at this address, if it has edits.
   */
  static edited(address) {
    const draft = drafts.get(address);
    return draft?.isEdited ? draft : undefined;
  }

  /** @returns {Partial<Fields>} */
  get edits() {
    const before = new Map(Object.entries(this.start));
    const isNew = (/** @type {[string, unknown]} */ [name, value]) =>
      JSON.stringify(value) !== JSON.stringify(before.get(name));
    return Object.fromEntries(Object.entries(fieldsOf(this.fields)).filter(isNew));
  }

  /** @returns {boolean} */
  get isEdited() {
    return this.isOrphan || Object.keys(this.edits).length > 0;
  }

  /**
   * @param {boolean} mayBeTeams Whether its user can create a team policy.
   * @returns {Draft}
   */
  orphan(mayBeTeams) {
    this.isOrphan = true;
    this.saved = undefined;
    if (!mayBeTeams) this.fields.scope = "personal";
    return this;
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
 * A copy of what can be edited. The rules run in the order of the list. Settings are sorted,
 * so that one which is taken out and put back is no edit.
 * @param {Fields} source
 * @returns {Fields}
 */
function fieldsOf({ name, description, enabled, scope, rules }) {
  const plain = rules.map(({ guardrail_id, phase, verdict, config, enabled }) => ({
    guardrail_id,
    phase,
    verdict,
    config: Object.fromEntries(
      Object.keys(config)
        .sort()
        .map((name) => [name, config[name]]),
    ),
    enabled,
  }));
  return structuredClone({ name, description, enabled, scope, rules: plain });
}
