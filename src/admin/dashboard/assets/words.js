// Numbers, times and names, as people read them.

import { h } from "./dom.js";

/** @import { Guardrail } from "./api.js" */

const NUMBER = new Intl.NumberFormat();
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const SHORT_DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

/** @type {(value: number) => string} */
export const number = (value) => NUMBER.format(value);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(word: string) => string} */
export const capital = (word) => word.charAt(0).toUpperCase() + word.slice(1);

/** @type {(time: string) => HTMLElement} */
export const day = (time) => h("time", { datetime: time, title: time }, DAY.format(new Date(time)));

/**
 * @param {string} time
 * @returns {HTMLElement}
 */
export function moment(time) {
  const date = new Date(time);
  return h(
    "time",
    { datetime: time, title: time },
    `${SHORT_DAY.format(date)}, ${CLOCK.format(date)}`,
  );
}

/**
 * A name that someone chose. It cannot turn the text around it right to left.
 * @type {(name: string) => HTMLElement}
 */
export const named = (name) => h("bdi", {}, name);

/** @type {(guardrails: Guardrail[], id: string) => string} */
export const guardrailName = (guardrails, id) =>
  guardrails.find((one) => one.id === id)?.name ?? id;
