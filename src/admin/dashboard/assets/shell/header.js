import { h } from "../dom.js";
import { button } from "../parts/controls.js";
import { ask } from "../parts/dialog.js";
import { hasUnsavedWork } from "../policies/draft.js";
import { href } from "../route.js";
import { named } from "../words.js";
import { themeSwitch } from "./theme.js";

/** @import { Me } from "../api.js" */

const SECTIONS = { "": "Overview", policies: "Policies", keys: "Keys", log: "Audit log" };

/**
 * @param {Me} me
 * @param {string} path
 * @param {HTMLElement} main
 * @param {() => void} signOut
 * @returns {HTMLElement}
 */
export function header(me, path, main, signOut) {
  const links = Object.entries(SECTIONS).map(([section, name]) =>
    h("a", { href: href(section), "aria-current": section === path.split("/")[0] && "page" }, name),
  );
  const leave = () => {
    if (!hasUnsavedWork()) return signOut();
    ask(
      "Sign out?",
      { action: "Sign out", submit: signOut, isGrave: true },
      h("p", {}, "Edits that you have not saved will be lost."),
    );
  };
  return h(
    "header",
    { class: "top" },
    button("Skip to the page", () => main.focus(), { class: "skip" }),
    brand(),
    h("nav", { "aria-label": "Sections" }, links),
    h(
      "div",
      { class: "account" },
      h("span", { class: "user", title: "Signed in as" }, named(me.user_id)),
      themeSwitch(),
      button("Sign out", leave, { class: "plain" }),
    ),
  );
}

/** @returns {HTMLElement} */
export function brand() {
  const mark = h("img", { src: "assets/icon.svg", alt: "", width: 26, height: 26 });
  return h("div", { class: "brand" }, mark, "Weir");
}
