// The audit log: its filters, and its rows.

import { listKeys, listPolicies } from "../api.js";
import { h } from "../dom.js";
import { button, field, select } from "../parts/controls.js";
import { heading, row } from "../parts/page.js";
import { fill } from "../parts/states.js";
import { VERDICTS, badge, match } from "../parts/verdicts.js";
import { remember } from "../route.js";
import { turns } from "../waiting.js";
import { capital, guardrailName, moment, named } from "../words.js";
import { showRequest } from "./request.js";
import { Tail } from "./tail.js";

/** @import { Execution, Query } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Visit } from "../route.js" */

const COLUMNS = ["Time", "Verdict", "Guardrail", "Phase", "Matched", "Key", "Policy", "Request"];

/** Past this many, a key's log is reached from the list of keys. */
const LONGEST_MENU = 500;

/** @type {[string, string][]} */
const VERDICT_GROUPS = [
  [VERDICTS.filter((verdict) => verdict !== "pass").join(), "All but pass"],
  ["redact,truncate,repair", "Changed the text"],
];

/**
 * @param {Visit} visit
 * @returns {Promise<Child>}
 */
export async function logPage({ guardrails, query, signal }) {
  const [{ keys }, { policies }] = await Promise.all([listKeys(signal), listPolicies(signal)]);
  const keyNames = new Map(keys.map((key) => [key.id, key.name]));
  /** @type {Query} */
  const filter = {};
  const [list, liveness] = [h("div"), h("div", { class: "actions" })];
  const nextTurn = turns(signal);

  /** @type {(id: string | null) => Child} */
  const keyName = (id) =>
    id === null ? h("span", { class: "quiet" }, "A test") : named(keyNames.get(id) ?? id);

  /** @type {(id: string) => void} */
  const open = (id) => showRequest(id, guardrails, keyName, signal);

  /** @type {(execution: Execution) => HTMLElement} */
  const rowOf = (execution) =>
    row(COLUMNS, [
      moment(execution.created_at),
      badge(execution.verdict),
      guardrailName(guardrails, execution.guardrail_id),
      capital(execution.phase),
      execution.matched_pattern && match(execution),
      keyName(execution.key_id),
      named(execution.policy_name),
      button(
        h("code", {}, `…${execution.request_id.slice(-8)}`),
        () => open(execution.request_id),
        {
          class: "link",
          title: execution.request_id,
          "aria-label": `Request ${execution.request_id}`,
        },
      ),
    ]);

  const reload = () =>
    fill(list, nextTurn(), (turn) =>
      new Tail({ ...filter }, COLUMNS, rowOf, liveness, turn).open(),
    );

  /** @type {(label: string, name: string, options: [string, string][], unlisted?: string) => HTMLElement} */
  function menu(label, name, options, unlisted) {
    const chosen = (filter[name] = query[name]);
    if (chosen && !options.some(([value]) => value === chosen))
      options.unshift([chosen, unlisted ?? chosen]);
    return field(
      label,
      select([["", "All"], ...options], chosen, (value) => {
        remember(Object.assign(filter, { [name]: value }));
        void reload();
      }),
    );
  }

  const filters = h(
    "div",
    { class: "filters" },
    menu("Verdict", "verdict", [
      ...VERDICT_GROUPS,
      ...pairs(VERDICTS.map((id) => ({ id, name: capital(id) }))),
    ]),
    menu("Guardrail", "guardrail_id", pairs(guardrails)),
    menu("Key", "key_id", pairs(keys), keyNames.get(query.key_id ?? "")),
    menu("Policy", "policy_id", pairs(policies)),
    requestFinder(open),
  );
  void reload();
  if (query.request) open(query.request);
  return [
    heading(
      "Audit log",
      "One row for each rule run on each request. It holds no prompt and no reply.",
      liveness,
    ),
    h("div", { class: "card sheet log" }, filters, list),
  ];
}

/** @type {(things: {id: string, name: string}[]) => [string, string][]} */
const pairs = (things) => things.slice(0, LONGEST_MENU).map(({ id, name }) => [id, name]);

/**
 * @param {(id: string) => void} open
 * @returns {HTMLElement}
 */
function requestFinder(open) {
  const input = h("input", {
    type: "search",
    required: true,
    placeholder: "req_…",
    spellcheck: "false",
  });
  /** @type {EventListener} */
  const onsubmit = (event) => {
    event.preventDefault();
    if (input.value.trim()) open(input.value.trim());
  };
  return h(
    "form",
    { class: "line", role: "search", onsubmit },
    field("Request id", input),
    h("button", {}, "Find"),
  );
}
