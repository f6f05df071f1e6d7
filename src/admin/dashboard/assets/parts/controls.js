// Buttons, fields and forms.

import { h, newId, swap } from "../dom.js";
import { icon } from "./icons.js";

/** @import { Attributes, Child } from "../dom.js" */
/** @import { Icon } from "./icons.js" */

/**
 * @param {Child} label
 * @param {() => unknown} onclick
 * @param {Attributes} attributes
 * @returns {HTMLButtonElement}
 */
export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick: () => onclick(), ...attributes }, label);
}

/**
 * @param {Icon} name
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {Attributes} attributes
 * @returns {HTMLButtonElement}
 */
export function iconButton(name, label, onclick, attributes = {}) {
  const naming = { class: "plain square", "aria-label": label, title: label };
  return button(icon(name), onclick, { ...naming, ...attributes });
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [help]
 * @returns {HTMLElement}
 */
export function field(label, control, help) {
  control.id = newId();
  return h(
    "div",
    { class: "field" },
    h("label", { for: control.id }, label),
    control,
    hint(control, help),
  );
}

/**
 * @param {HTMLElement} control
 * @param {string} [help]
 * @returns {Child}
 */
export function hint(control, help) {
  if (!help) return null;
  const id = newId();
  control.setAttribute("aria-describedby", id);
  return h("p", { id, class: "hint" }, help);
}

/**
 * @template {string} Value
 * @param {[value: Value, label: string][]} options
 * @param {string | undefined} chosen
 * @param {(value: Value) => unknown} [changed]
 * @param {Attributes} attributes
 * @returns {HTMLSelectElement}
 */
export function select(options, chosen, changed, attributes = {}) {
  const onchange = () => {
    const option = options[menu.selectedIndex];
    if (option) changed?.(option[0]);
  };
  const items = options.map(([value, label]) =>
    h("option", { value, selected: value === chosen }, label),
  );
  const menu = h("select", { ...attributes, onchange }, items);
  return menu;
}

/**
 * @param {Child} label
 * @param {boolean} checked
 * @param {(checked: boolean) => unknown} changed
 * @param {Attributes} attributes The box's. With the role `switch`, it is drawn as one.
 * @returns {HTMLElement}
 */
export function checkbox(label, checked, changed, attributes = {}) {
  const box = h("input", { type: "checkbox", checked, ...attributes });
  box.addEventListener("change", () => changed(box.checked));
  return h("label", { class: "check" }, box, label);
}

/**
 * @typedef {object} Submission
 * @property {string} action The label of its button.
 * @property {() => unknown} submit What it throws is shown.
 * @property {boolean} [isGrave] It cannot be undone, or it takes a guard off.
 * @property {() => void} [cancel]
 * @property {string} [problem] To show from the start.
 */

/**
 * @param {Submission} submission
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function form({ action, submit, isGrave, cancel, problem }, ...children) {
  const alert = h("p", { class: "problem", role: "alert" }, problem);
  const element = h(
    "form",
    { class: "stack" },
    ...children,
    alert,
    h(
      "div",
      { class: "actions" },
      cancel && button("Cancel", cancel),
      h("button", { class: isGrave ? "grave" : "primary" }, action),
    ),
  );
  onSubmit(
    element,
    async () => {
      swap(alert);
      await submit();
    },
    (error) => swap(alert, messageOf(error)),
  );
  return element;
}

/**
 * Runs one submission at a time, so that a double click makes one thing.
 * @param {HTMLFormElement} element
 * @param {() => Promise<void>} submit
 * @param {(error: unknown) => void} failed
 * @returns {void}
 */
export function onSubmit(element, submit, failed) {
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    await submit().catch(failed);
    element.ariaBusy = null;
  });
}

/**
 * Lets nothing in `element` be edited until `work` is done, as its result will take its place.
 * @template T
 * @param {HTMLElement} element
 * @param {Promise<T>} work
 * @returns {Promise<T>}
 */
export async function frozen(element, work) {
  const focused = document.activeElement;
  element.inert = true;
  try {
    return await work;
  } finally {
    element.inert = false;
    if (focused instanceof HTMLElement && document.activeElement === document.body) focused.focus();
  }
}

/** @type {(error: unknown) => string} */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
