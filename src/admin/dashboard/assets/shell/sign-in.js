import { Failure, keepToken, whoIs } from "../api.js";
import { h } from "../dom.js";
import { field, form } from "../parts/controls.js";
import { title } from "../parts/page.js";
import { brand } from "./header.js";

/**
 * @param {() => void} signedIn
 * @param {string} [reason] Why the last sign-in ended.
 * @returns {HTMLElement}
 */
export function signInPage(signedIn, reason) {
  const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const submit = async () => {
    const secret = input.value.trim();
    const unknown = new Failure("The gateway does not know this token, or it has been revoked.");
    await whoIs(secret).catch((error) => Promise.reject(error.status === 401 ? unknown : error));
    keepToken(secret);
    signedIn();
  };
  return h(
    "main",
    { class: "sign-in" },
    brand(),
    h(
      "div",
      { class: "card" },
      title("Sign in"),
      form(
        { action: "Sign in", submit, problem: reason },
        field("Admin token", input, "It is kept only in this tab."),
      ),
    ),
    h(
      "p",
      { class: "quiet" },
      "Weir printed the root token when it first started. If that is lost, ",
      h("code", {}, "weir reset-root-token"),
      " makes another.",
    ),
  );
}
