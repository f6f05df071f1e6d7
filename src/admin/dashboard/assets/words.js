// Numbers, times and names, as people read them.

import { h } from "./dom.js";

/** @import { Guardrail } from "./api.js" */

const NUMBER = new Intl.NumberFormat();
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const SHORT_DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

/** Words that are not written in lower case. */
const SPELLINGS = new Map(
  "API AWS GitHub IBAN IP JSON JWT NIR OpenAI PAT SIREN SIRET SSN URL"
    .split(" ")
    .map((word) => [word.toLowerCase(), word]),
);

/** @type {(value: number) => string} */
export const number = (value) => NUMBER.format(value);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(word: string) => string} */
export const capital = (word) => word.charAt(0).toUpperCase() + word.slice(1);

/**
 * An identifier as words: `ip_address` is "IP address".
 * @type {(identifier: string) => string}
 */
export const inWords = (identifier) =>
  capital(
    identifier
      .split("_")
      .map((word) => SPELLINGS.get(word) ?? word)
      .join(" "),
  );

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

/**
 * A name on one line, cut at its own end if there is no room.
 * @type {(name: string) => HTMLElement}
 */
export const clipped = (name) => h("bdi", { class: "clipped", title: name }, name);

/**
 * As `named`, for where there can only be text, such as in a menu.
 * @type {(name: string) => string}
 */
export const isolated = (name) => `\u2068${name}\u2069`;

/** @type {(guardrails: Guardrail[], id: string) => string} */
export const guardrailName = (guardrails, id) =>
  guardrails.find((one) => one.id === id)?.name ?? id;
