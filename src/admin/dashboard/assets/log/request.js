// All that the log has of one request.

import { h } from "../dom.js";
import { copyButton } from "../parts/copy.js";
import { openDialog } from "../parts/dialog.js";
import { empty, fill } from "../parts/states.js";
import { trail } from "../parts/verdicts.js";
import { href } from "../route.js";
import { capital, guardrailName, moment, named, number } from "../words.js";

/** @import { Guardrail, Phase } from "../api.js" */
/** @import { Reader } from "./tail.js" */
/** @import { Child } from "../dom.js" */

/**
 * @param {string} id
 * @param {Reader} read
 * @param {Guardrail[]} guardrails
 * @param {(id: string | null) => Child} keyName
 * @param {AbortSignal} signal
 * @returns {HTMLDialogElement}
 */
export function showRequest(id, read, guardrails, keyName, signal) {
  const [shown, body] = [h("code", { class: "secret" }, id), h("div", { class: "stack" })];
  const dialog = openDialog(
    "Request",
    h(
      "div",
      { class: "stack" },
      h("div", { class: "line" }, shown, copyButton("the id", shown)),
      body,
    ),
  );

  void fill(body, signal, async () => {
    const executions = (await read({ request_id: id, limit: "200" }, signal)).executions.reverse();
    const [first] = executions;
    if (!first) {
      return empty(
        "The log has no such request",
        h(
          "p",
          {},
          "Find needs the whole id, unless the request is among the rows shown. It is in each reply's x-request-id header.",
        ),
        h(
          "p",
          {},
          "If this is the whole id, its key may be unguarded, its policy may be someone else's, or it may be too old.",
        ),
      );
    }
    const milliseconds = executions.reduce((sum, one) => sum + one.latency_ms, 0);
    const facts = {
      Ended: moment(first.created_at),
      Key: keyName(first.key_id),
      Owner: named(first.user_id),
      Policy: h("a", { href: href(`policies/${first.policy_id}`) }, named(first.policy_name)),
      "Time in rules": milliseconds > 0 ? `${number(milliseconds)} ms` : "Under 1 ms each",
    };
    /** @type {(phase: Phase) => HTMLElement} */
    const ran = (phase) => {
      const label = `${capital(phase)} rules`;
      const own = executions.filter((one) => one.phase === phase);
      return h(
        "div",
        {},
        h("h3", {}, label),
        own.length > 0
          ? trail(
              label,
              own.map((one) => [guardrailName(guardrails, one.guardrail_id), one]),
            )
          : h("p", { class: "quiet" }, "None ran."),
      );
    };
    const list = Object.entries(facts).flatMap(([term, fact]) => [
      h("dt", {}, term),
      h("dd", {}, fact),
    ]);
    return [h("dl", {}, list), ran("input"), ran("output")];
  });
  return dialog;
}
