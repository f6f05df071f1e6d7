// Saves a draft, after asking about whatever its user may not expect.

import { createPolicy, listBindings, readPolicy, updatePolicy } from "../api.js";
import { h } from "../dom.js";
import { idleness } from "../keys/standing.js";
import { frozen } from "../parts/controls.js";
import { agrees } from "../parts/dialog.js";
import { counted } from "../words.js";

/** @import { Policy } from "../api.js" */
/** @import { Draft } from "./draft.js" */

/**
 * @param {Draft} draft
 * @param {HTMLElement} form It is frozen while the gateway is asked.
 * @returns {Promise<Policy | undefined>} Nothing if the user thinks better of it.
 */
export async function saveDraft({ saved, fields, edits }, form) {
  if (!saved) return frozen(form, createPolicy(fields));
  const latest = await frozen(form, readPolicy(saved.id));
  if (latest.updated_at !== saved.updated_at && !(await mayReplace())) return undefined;
  const idle = !idleness(latest) && idleness({ ...latest, ...edits });
  if (idle) {
    const { count } = await frozen(form, listBindings(saved.id));
    if (count > 0 && !(await mayUnguard(count, idle))) return undefined;
  }
  return frozen(form, updatePolicy(saved.id, edits));
}

/** @type {() => Promise<boolean>} */
const mayReplace = () =>
  agrees(
    "This policy has changed",
    "Save mine",
    h(
      "p",
      {},
      "It was saved elsewhere after you began to edit it. What you have edited will take the place of theirs.",
    ),
  );

/** @type {(keys: number, idle: string) => Promise<boolean>} */
const mayUnguard = (keys, idle) =>
  agrees(
    `Leave ${counted(keys, "key")} unguarded?`,
    "Stop guarding",
    h(
      "p",
      {},
      `While this policy ${idle}, its keys go on working, and nothing is checked or logged.`,
    ),
  );
