// The overview: verdicts over time, by guardrail and by key.

import { listKeys, listPolicies, summarizeLog } from "../api.js";
import { h, swap } from "../dom.js";
import { KeyNames } from "../keys/names.js";
import { standings } from "../keys/standing.js";
import { button, messageOf } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { card, heading } from "../parts/page.js";
import { empty, fill, warning } from "../parts/states.js";
import { href, remember } from "../route.js";
import { pause, turns } from "../waiting.js";
import { counted, guardrailName, named, number } from "../words.js";
import { breakdown } from "./breakdown.js";
import { chart } from "./chart.js";
import { changed, total } from "./counts.js";
import { firstSteps } from "./first-steps.js";

/** @import { Schemas, Verdict } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Visit } from "../route.js" */
/** @typedef {Schemas["GuardrailExecutionSummary"]} Summary */

const PERIODS = {
  "1h": "1 hour",
  "24h": "24 hours",
  "7d": "7 days",
  "30d": "30 days",
  "90d": "90 days",
};

/** Longer steps change less, and cost more to sum. */
const REFRESH_MS = { minutesOrHours: 5000, days: 60_000 };

/**
 * @param {Visit} visit
 * @returns {Promise<Child>}
 */
export async function overviewPage({ guardrails, query, signal }) {
  const [{ keys }, { policies }] = await Promise.all([listKeys(signal), listPolicies(signal)]);
  const keyNames = new KeyNames(keys);
  const states = keys.map(standings(policies)).map(({ state }) => state);
  const unguarded = states.filter((state) => state === "unguarded").length;

  const period = Object.keys(PERIODS).find((known) => known === query.period) ?? "24h";
  const view = { period, key_id: query.key_id, guardrail_id: query.guardrail_id };
  /** @type {Set<Verdict>} */
  const hidden = new Set();
  const [controls, outage, body] = [
    h("div", { class: "actions" }),
    h("div"),
    h("div", { class: "stack" }),
  ];
  const nextTurn = turns(signal);

  /** @type {(id: string | null) => string} */
  const keyName = (id) => (id === null ? "Policy tests" : keyNames.of(id));

  /** @type {(turn: AbortSignal) => Promise<Summary>} */
  async function summarize(turn) {
    const summary = await summarizeLog(view, turn);
    await keyNames.learn(summary.keys, turn);
    return summary;
  }

  /** @type {(changes: Partial<typeof view>) => void} */
  function look(changes) {
    remember(Object.assign(view, changes));
    swap(
      controls,
      view.key_id && chip("Key", keyName(view.key_id), () => look({ key_id: undefined })),
      view.guardrail_id &&
        chip("Guardrail", guardrailName(guardrails, view.guardrail_id), () =>
          look({ guardrail_id: undefined }),
        ),
      periodPicker(view.period, (period) => look({ period })),
    );
    swap(outage);
    void fill(body, nextTurn(), async (turn) => {
      const summary = await summarize(turn);
      refresh(summary, turn).catch(() => {});
      return report(summary);
    });
  }

  /** @type {(shown: Summary, turn: AbortSignal) => Promise<never>} */
  async function refresh(shown, turn) {
    for (;;) {
      await pause(shown.step_seconds > 3600 ? REFRESH_MS.days : REFRESH_MS.minutesOrHours, turn);
      if (body.querySelector(".plot:hover, .plot:focus-visible")) continue;
      try {
        const summary = await summarize(turn);
        if (JSON.stringify(summary) !== JSON.stringify(shown))
          swap(body, report((shown = summary)));
        swap(outage);
      } catch (error) {
        turn.throwIfAborted();
        swap(outage, warning(`These figures are not up to date. ${messageOf(error)}`));
      }
    }
  }

  /** @type {(summary: Summary) => Child} */
  function report(summary) {
    const { key_id, guardrail_id } = view;
    if (total(summary.verdicts) === 0) {
      const isNew = !states.includes("guarded") && !key_id && !guardrail_id;
      const about = "Requests show here within seconds, if their key is bound to a policy.";
      return h(
        "div",
        { class: "card" },
        isNew
          ? firstSteps(policies.length > 0)
          : empty("No evaluations in this period", h("p", {}, about)),
      );
    }
    const byGuardrail = summary.guardrails.map(({ guardrail_id: id, verdicts }) => ({
      id,
      verdicts,
      name: guardrailName(guardrails, id),
      choose: () => look({ guardrail_id: id }),
    }));
    const byKey = summary.keys.map(({ key_id: id, verdicts }) => ({
      id,
      verdicts,
      name: keyName(id),
      choose: () => look({ key_id: id ?? undefined }),
    }));
    const busiest = `The ${byKey.length} busiest of ${number(summary.key_count)}`;
    return [
      tiles(summary.verdicts, (verdict) => href("log", { key_id, guardrail_id, verdict })),
      chart(summary, hidden),
      h(
        "div",
        { class: "columns" },
        card("By guardrail", null, breakdown("Guardrail", byGuardrail)),
        card(
          "By key",
          summary.key_count > byKey.length && h("p", { class: "quiet" }, busiest),
          breakdown("Key", byKey),
        ),
      ),
    ];
  }

  look({});
  return [
    heading("Overview", "An evaluation is one rule run on one request.", controls),
    unguarded > 0 &&
      warning(
        `${counted(unguarded, "key")} ${unguarded === 1 ? "is" : "are"} unguarded. That traffic is not checked, logged or counted here.`,
        h("a", { href: href("keys", { show: "unguarded" }) }, "Review keys"),
      ),
    outage,
    body,
  ];
}

/**
 * @param {string} chosen
 * @param {(period: string) => void} choose
 * @returns {HTMLElement}
 */
function periodPicker(chosen, choose) {
  const buttons = Object.entries(PERIODS).map(([period, label]) =>
    button(label, () => choose(period), {
      "aria-pressed": String(period === chosen),
      "data-focus": period,
    }),
  );
  return h("div", { class: "segments", role: "group", "aria-label": "Period" }, buttons);
}

/**
 * @param {string} kind
 * @param {string} name
 * @param {() => void} remove
 * @returns {HTMLElement}
 */
function chip(kind, name, remove) {
  const label = h("span", {}, `${kind}: `, named(name));
  return button([label, icon("close")], remove, { class: "chip", title: "Remove this filter" });
}

/**
 * @param {Summary["verdicts"]} counts
 * @param {(verdicts?: string) => string} inLog
 * @returns {HTMLElement}
 */
function tiles(counts, inLog) {
  /** @type {(label: string, count: number, about: string, verdicts?: string) => HTMLElement} */
  const tile = (label, count, about, verdicts) =>
    h(
      "a",
      { class: "card tile", href: inLog(verdicts), "data-focus": label },
      h("span", {}, label),
      h("strong", {}, number(count)),
      h("span", { class: "hint" }, about),
    );
  const passed = Math.floor((1000 * counts.pass) / total(counts)) / 10;
  return h(
    "div",
    { class: "tiles" },
    tile("Evaluations", total(counts), `${number(passed)}% passed`),
    tile("Denied", counts.deny, "Requests or replies stopped", "deny"),
    tile("Changed", changed(counts), "Redacted, truncated or repaired", "redact,truncate,repair"),
    tile("Flagged", counts.flag, "Logged and let through", "flag"),
  );
}
