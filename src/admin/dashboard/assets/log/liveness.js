// The bar above the log, which says whether it is live and stays in view.

import { h } from "../dom.js";
import { button } from "../parts/controls.js";

/** @typedef {"live" | "held" | "paused" | "broken"} State `held` has new rows waiting. */

/** Its buttons are never replaced, so a click that spans a change of state still counts. */
export class Liveness extends EventTarget {
  /** It outlasts a change of filter. Each change fires `change`. */
  isPaused = false;
  #words = h("span");
  #status = h("span", { role: "status" }, this.#words);
  #toggle = button("Pause", () => this.setPaused(!this.isPaused));
  #reveal = button("Show them", () => scrollTo(0, 0), { class: "link", hidden: true });
  element = h("div", { class: "liveness" }, this.#status, this.#reveal, this.#toggle);

  /**
   * @param {boolean} isPaused
   * @returns {void}
   */
  setPaused(isPaused) {
    this.isPaused = isPaused;
    this.#toggle.textContent = isPaused ? "Resume" : "Pause";
    this.dispatchEvent(new Event("change"));
  }

  /**
   * @param {State} state
   * @param {string} words
   * @returns {void}
   */
  say(state, words) {
    if (this.#words.textContent === words) return;
    this.#status.className = `key ${state}`;
    this.#words.textContent = this.#words.title = words;
    if (document.activeElement === this.#reveal) this.#toggle.focus({ preventScroll: true });
    this.#reveal.hidden = state !== "held";
  }
}
