// Modal dialogs. The browser keeps the focus inside one, and gives it back afterwards.

import { h, newId } from "../dom.js";
import { form, iconButton, messageOf } from "./controls.js";
import { toast } from "./states.js";

/** @import { Child } from "../dom.js" */
/** @import { Submission } from "./controls.js" */

/**
 * @param {Child} title
 * @param {...Child} children
 * @returns {HTMLDialogElement}
 */
export function openDialog(title, ...children) {
  const id = newId();
  const dialog = h("dialog", { "aria-labelledby": id }, h("h2", { id }, title), ...children);
  dialog.append(iconButton("close", "Close", () => dialog.close()));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * A form in a dialog, which closes once it has been submitted.
 * @param {Child} title
 * @param {Submission} submission
 * @param {...Child} children
 * @returns {HTMLDialogElement}
 */
export function ask(title, submission, ...children) {
  const cancel = () => dialog.close();
  const submit = async () => {
    try {
      await submission.submit();
    } catch (error) {
      if (dialog.open) throw error;
      toast(`${submission.action} failed. ${messageOf(error)}`);
    }
    dialog.close();
  };
  const dialog = openDialog(title, form({ ...submission, submit, cancel }, ...children));
  return dialog;
}

/**
 * Asks before a grave step. It settles once the focus is back where it was.
 * @param {Child} title
 * @param {string} action
 * @param {...Child} children
 * @returns {Promise<boolean>}
 */
export function agrees(title, action, ...children) {
  let isAgreed = false;
  const dialog = ask(
    title,
    { action, submit: () => (isAgreed = true), isGrave: true },
    ...children,
  );
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(isAgreed)));
}

/** @returns {void} */
export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}
