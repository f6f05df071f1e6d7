import { h } from "../dom.js";
import { empty } from "../parts/states.js";
import { href } from "../route.js";

/**
 * What the overview shows until a key is guarded.
 * @param {boolean} hasPolicy
 * @returns {HTMLElement}
 */
export function firstSteps(hasPolicy) {
  const next = hasPolicy
    ? h("a", { class: "button primary", href: href("keys") }, "Bind a key")
    : h("a", { class: "button primary", href: href("policies") }, "Create a policy");
  return empty(
    "Nothing is guarded yet",
    h(
      "ol",
      { class: "first-steps" },
      h(
        "li",
        { class: hasPolicy && "done" },
        h("b", {}, "Create a policy"),
        "Start from a preset, and try it on your own texts.",
      ),
      h("li", {}, h("b", {}, "Bind a key"), "A policy acts only on the keys that are bound to it."),
      h("li", {}, h("b", {}, "Send a request"), "Give an SDK that key and Weir's base URL."),
    ),
    next,
  );
}
