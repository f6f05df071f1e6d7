// Verdicts over time, as stacked bars. The pointer or the arrow keys read one out.

import { h, swap } from "../dom.js";
import { button } from "../parts/controls.js";
import { card } from "../parts/page.js";
import { VERDICTS } from "../parts/verdicts.js";
import { capital, number } from "../words.js";
import { bar, total } from "./counts.js";

/** @import { Verdict } from "../api.js" */
/** @import { Summary } from "./page.js" */

const COMPACT = new Intl.NumberFormat(undefined, { notation: "compact", maximumFractionDigits: 1 });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short", hourCycle: "h23" });
const UTC_DAY = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  timeZone: "UTC",
});

const DAY_SECONDS = 86_400;
const GRID_LINES = 4;
const MOST_LABELS = 7;

/**
 * @param {Summary} summary
 * @param {Set<Verdict>} hidden Those left out. The legend changes it.
 * @returns {HTMLElement}
 */
export function chart(summary, hidden) {
  const place = h("div");
  const draw = () =>
    swap(
      place,
      plot(
        summary,
        VERDICTS.filter((verdict) => !hidden.has(verdict)),
      ),
    );
  const legend = VERDICTS.map((verdict) => {
    const toggle = () => {
      if (!hidden.delete(verdict)) hidden.add(verdict);
      item.ariaPressed = String(!hidden.has(verdict));
      draw();
    };
    const state = { "aria-pressed": String(!hidden.has(verdict)), "data-focus": verdict };
    const item = button(key(verdict), toggle, { class: "plain", ...state });
    return item;
  });
  draw();
  const { step_seconds: step } = summary;
  const unit = step >= DAY_SECONDS ? "day (UTC)" : step >= 3600 ? "hour" : "minute";
  return card(
    `Verdicts by ${unit}`,
    h("div", { class: "legend", role: "group", "aria-label": "Verdicts shown" }, legend),
    place,
  );
}

/**
 * @param {Summary} summary
 * @param {Verdict[]} shown
 * @returns {HTMLElement}
 */
function plot({ steps, step_seconds }, shown) {
  const interval = roundInterval(Math.max(...steps.map(({ verdicts }) => total(verdicts, shown))));
  const format = step_seconds >= DAY_SECONDS ? UTC_DAY : CLOCK;
  const labelEvery = Math.ceil(steps.length / MOST_LABELS);
  const lines = Array.from({ length: GRID_LINES + 1 }, (_, line) =>
    h("div", {}, h("span", {}, COMPACT.format(interval * (GRID_LINES - line)))),
  );
  const columns = steps.map(({ start, verdicts }, at) =>
    h(
      "div",
      { class: "step", onpointerenter: () => read(at) },
      bar(verdicts, interval * GRID_LINES, shown),
      (steps.length - 1 - at) % labelEvery === 0 &&
        h("span", { class: "when" }, format.format(new Date(start))),
    ),
  );
  const readout = h("div", { class: "readout", role: "status" });
  let current = steps.length - 1;

  /** @type {(at: number) => void} */
  function read(at) {
    const step = steps[at];
    if (!step) return;
    current = at;
    columns.forEach((column, place) => column.classList.toggle("current", place === at));
    readout.classList.toggle("late", at >= steps.length / 2);
    readout.style.setProperty("--at", String((at + 0.5) / steps.length));
    const counts = shown
      .filter((verdict) => step.verdicts[verdict] > 0)
      .map((verdict) => h("p", {}, key(verdict), h("b", {}, number(step.verdicts[verdict]))));
    swap(
      readout,
      h("strong", {}, format.format(new Date(step.start))),
      counts.length > 0 ? counts : h("p", {}, "None"),
    );
  }

  const label = "Chart. The arrow keys read out each bar.";
  const element = h(
    "div",
    {
      class: "plot",
      role: "group",
      tabindex: 0,
      "aria-label": label,
      onfocus: () => read(current),
    },
    h("div", { class: "grid", "aria-hidden": "true" }, lines),
    h("div", { class: "steps", "aria-hidden": "true" }, columns),
    readout,
  );
  element.addEventListener("keydown", (event) => {
    const moves = {
      ArrowLeft: current - 1,
      ArrowRight: current + 1,
      Home: 0,
      End: steps.length - 1,
    };
    const [, to] = Object.entries(moves).find(([name]) => name === event.key) ?? [];
    if (to === undefined) return;
    event.preventDefault();
    read(to);
  });
  return element;
}

/** @type {(verdict: Verdict) => HTMLElement} */
const key = (verdict) => h("span", { class: `key ${verdict}` }, capital(verdict));

/**
 * @param {number} highest
 * @returns {number} The least round number between grid lines that leaves room for it.
 */
function roundInterval(highest) {
  const least = Math.max(1, highest / GRID_LINES);
  const power = 10 ** Math.floor(Math.log10(least));
  const candidates = [1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10].map((factor) => factor * power);
  return candidates.find((one) => one >= least && Number.isInteger(one)) ?? least;
}
