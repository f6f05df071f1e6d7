// Builds elements. A string is only ever a text node or an attribute's value, never markup.

/** @typedef {Node | string | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[]} Child */
/** @typedef {Record<string, string | number | boolean | undefined | EventListener>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes A function listens: `onclick` to `click`. False leaves one out.
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...present(children));
  return element;
}

/**
 * Replaces the children. The focus moves to the new element with the same `data-focus`, or else
 * stays near.
 * @param {HTMLElement} parent
 * @param {...Child} children
 * @returns {void}
 */
export function swap(parent, ...children) {
  const focused = document.activeElement;
  const hadFocus = parent.contains(focused);
  parent.replaceChildren(...present(children));
  if (!hadFocus || parent.contains(document.activeElement)) return;
  if (focusOn(parent, focused?.getAttribute("data-focus") ?? "")) return;
  parent.tabIndex = -1;
  parent.focus({ preventScroll: true });
}

/**
 * @param {HTMLElement} parent
 * @param {string} mark A `data-focus`.
 * @returns {boolean} Whether there is such an element.
 */
export function focusOn(parent, mark) {
  const element = parent.querySelector(`[data-focus="${CSS.escape(mark)}"]`);
  if (element instanceof HTMLElement) element.focus();
  return element !== null;
}

let ids = 0;

/** @returns {string} */
export function newId() {
  return `e${++ids}`;
}

/**
 * @param {Child[]} children
 * @returns {(Node | string)[]}
 */
function present(children) {
  return children.flat().filter((child) => child instanceof Node || typeof child === "string");
}
