// The log's newest rows under one filter, kept up to date by long polls.
//
// What is shown is always an unbroken stretch of the log. If rows come faster than they can be
// fetched, it starts again from the newest. New rows wait while they would move what is being read.

import { h, swap } from "../dom.js";
import { button, messageOf } from "../parts/controls.js";
import { table } from "../parts/page.js";
import { empty } from "../parts/states.js";
import { pause, turns } from "../waiting.js";

/** @import { Execution, Query, Schemas } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Liveness } from "./liveness.js" */
/** @typedef {Schemas["GuardrailExecutionList"]} Page */
/** @typedef {(query: Query, signal: AbortSignal) => Promise<Page>} Reader */

const PAGE = 100;
const MOST_LIVE_ROWS = 500;
const BREATH_MS = 400;
const RETRY_MS = 2000;

/** A search by verdict or guardrail reads the log in stretches. One look back asks for this many. */
const MOST_STRETCHES = 20;

export class Tail {
  /**
   * Newest first, each with the cursor to what is older.
   * @type {{body: HTMLTableSectionElement, older: string | undefined}[]}
   */
  #pages = [];
  #cursor = "";
  #foot = h("div");
  #table;
  #read;
  #filter;
  #rowOf;
  #liveness;
  #signal;
  #nextTurn;

  /**
   * @param {Reader} read
   * @param {Query} filter
   * @param {string[]} columns
   * @param {(execution: Execution) => HTMLElement} rowOf
   * @param {Liveness} liveness
   * @param {AbortSignal} signal
   */
  constructor(read, filter, columns, rowOf, liveness, signal) {
    this.#read = read;
    this.#filter = { ...filter, limit: String(PAGE) };
    this.#table = table("Evaluations", columns);
    this.#rowOf = rowOf;
    this.#liveness = liveness;
    this.#signal = signal;
    this.#nextTurn = turns(signal);
  }

  /** @returns {Promise<Child>} */
  async open() {
    this.#startAgain(await this.#lookBack(undefined, this.#signal));
    this.#liveness.addEventListener("change", () => this.#obey(), { signal: this.#signal });
    this.#obey();
    return [this.#table, this.#foot];
  }

  /** @returns {void} */
  #obey() {
    const turn = this.#nextTurn();
    if (this.#liveness.isPaused) return this.#liveness.say("paused", "Paused");
    this.#liveness.say("live", "Live");
    this.#follow(turn).catch(() => {});
  }

  /**
   * @param {AbortSignal} turn
   * @returns {Promise<never>}
   */
  async #follow(turn) {
    for (let isConnected = true; ; await pause(isConnected ? BREATH_MS : RETRY_MS, turn)) {
      try {
        const wait = isConnected ? "25" : "0";
        const page = await this.#read({ ...this.#filter, cursor: this.#cursor, wait }, turn);
        const newest = page.executions.length === PAGE && (await this.#lookBack(undefined, turn));
        while (page.executions.length > 0 && this.#isBeingRead()) {
          this.#liveness.say("held", "New rows wait");
          await pause(BREATH_MS, turn);
        }
        if (newest) this.#startAgain(newest);
        else this.#prepend(page);
        this.#liveness.say("live", "Live");
        isConnected = true;
      } catch (error) {
        turn.throwIfAborted();
        this.#liveness.say("broken", `Reconnecting. ${messageOf(error)}`);
        isConnected = false;
      }
    }
  }

  /** @returns {boolean} Whether a row is pointed at, focused or open, or the first is scrolled away. */
  #isBeingRead() {
    if (this.#table.hidden) return false;
    const bar = this.#liveness.element.getBoundingClientRect();
    return (
      this.#table.getBoundingClientRect().top < bar.bottom - 1 ||
      this.#table.querySelector("tbody:hover, :focus-visible") !== null ||
      document.querySelector("dialog[open]") !== null
    );
  }

  /**
   * @param {Page} page
   * @returns {void}
   */
  #startAgain(page) {
    for (const { body } of this.#pages.splice(0)) body.remove();
    this.#cursor = page.next_cursor;
    this.#append(page);
  }

  /**
   * @param {string | undefined} before
   * @param {AbortSignal} signal
   * @returns {Promise<Page>}
   */
  async #lookBack(before, signal) {
    const page = await this.#read({ ...this.#filter, before }, signal);
    for (
      let asked = 1;
      asked < MOST_STRETCHES && page.older_cursor && page.executions.length < PAGE;
      asked++
    ) {
      const more = await this.#read({ ...this.#filter, before: page.older_cursor }, signal);
      page.executions.push(...more.executions);
      page.older_cursor = more.older_cursor;
    }
    return page;
  }

  /**
   * @param {Page} page
   * @returns {void}
   */
  #prepend({ executions, next_cursor, older_cursor }) {
    this.#cursor = next_cursor;
    if (executions.length === 0) return;
    const body = h("tbody", { class: "fresh" }, executions.map(this.#rowOf));
    this.#table.tHead?.after(body);
    this.#pages.unshift({ body, older: older_cursor });
    while (this.#table.rows.length > MOST_LIVE_ROWS) this.#pages.pop()?.body.remove();
    this.#drawFoot();
  }

  /**
   * @param {Page} page
   * @returns {void}
   */
  #append({ executions, older_cursor }) {
    const body = h("tbody", {}, executions.map(this.#rowOf));
    this.#table.append(body);
    this.#pages.push({ body, older: older_cursor });
    this.#drawFoot();
  }

  /** @returns {Promise<void>} */
  async #showOlder() {
    // Otherwise new rows would push these out again.
    this.#liveness.setPaused(true);
    try {
      this.#append(await this.#lookBack(this.#pages.at(-1)?.older, this.#nextTurn()));
    } catch (error) {
      if (!(error instanceof DOMException)) this.#drawFoot(messageOf(error));
    }
  }

  /**
   * @param {string} [problem]
   * @returns {void}
   */
  #drawFoot(problem) {
    const hasRows = this.#table.rows.length > 1;
    const older =
      this.#pages.at(-1)?.older &&
      button(hasRows ? "Show older" : "Search further back", () => this.#showOlder(), {
        "data-focus": "older",
      });
    const alert = h("p", { class: "problem", role: "alert" }, problem);
    this.#table.hidden = !hasRows;
    if (hasRows)
      return swap(
        this.#foot,
        h("div", { class: "foot" }, alert, older || "The log has nothing older."),
      );
    const about = "Rows appear here as requests end, for keys that are bound to a policy.";
    swap(
      this.#foot,
      empty(
        older ? "Nothing recent matches" : "No evaluations to show",
        h("p", {}, about),
        alert,
        older,
      ),
    );
  }
}
