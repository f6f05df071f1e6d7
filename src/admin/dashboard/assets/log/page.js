// The audit log: its filters, and its rows.

import { listKeys, listPolicies, readLog } from "../api.js";
import { h } from "../dom.js";
import { KeyNames } from "../keys/names.js";
import { button, field, select } from "../parts/controls.js";
import { closeDialogs } from "../parts/dialog.js";
import { heading, row } from "../parts/page.js";
import { fill } from "../parts/states.js";
import { VERDICTS, badge, match } from "../parts/verdicts.js";
import { follow, here, remember, stepInto, stepOutOf } from "../route.js";
import { turns } from "../waiting.js";
import { capital, clipped, guardrailName, moment } from "../words.js";
import { Liveness } from "./liveness.js";
import { showRequest } from "./request.js";
import { Tail } from "./tail.js";

/** @import { Execution, Query } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Visit } from "../route.js" */
/** @import { Reader } from "./tail.js" */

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
  const keyNames = new KeyNames(keys, ({ id, name }) => keyMenu.add(new Option(name, id), 1));
  /** @type {Query} */
  const filter = {};
  const [list, liveness] = [h("div"), new Liveness()];
  const nextTurn = turns(signal);

  /** @type {Reader} */
  async function read(query, turn) {
    const page = await readLog(query, turn);
    await keyNames.learn(page.executions, turn);
    return page;
  }

  /** @type {(id: string | null) => Child} */
  const keyName = (id) =>
    id === null ? h("span", { class: "quiet" }, "A test") : clipped(keyNames.of(id));

  /** @type {(id?: string) => void} */
  function show(id) {
    closeDialogs();
    if (!id) return;
    showRequest(id, read, guardrails, keyName, signal).addEventListener("close", () => {
      if (!signal.aborted && here().query.request === id) stepOutOf("request");
    });
  }

  /** @type {(id: string) => void} */
  function open(id) {
    stepInto("request", id);
    show(id);
  }

  /** @type {(execution: Execution) => HTMLElement} */
  const rowOf = (execution) =>
    row(COLUMNS, [
      moment(execution.created_at),
      badge(execution.verdict),
      guardrailName(guardrails, execution.guardrail_id),
      capital(execution.phase),
      execution.matched_pattern && match(execution),
      keyName(execution.key_id),
      clipped(execution.policy_name),
      button(
        h("code", {}, `…${execution.request_id.slice(-8)}`),
        () => open(execution.request_id),
        {
          class: "link",
          title: execution.request_id,
          "data-request": execution.request_id,
          "aria-label": `Request ${execution.request_id}`,
        },
      ),
    ]);

  const reload = () =>
    fill(list, nextTurn(), (turn) =>
      new Tail(read, { ...filter }, COLUMNS, rowOf, liveness, turn).open(),
    );

  /** @type {(name: string, options: [string, string][], unlisted?: string) => HTMLSelectElement} */
  function menu(name, options, unlisted) {
    const chosen = (filter[name] = query[name]);
    if (chosen && !options.some(([value]) => value === chosen))
      options.unshift([chosen, unlisted ?? chosen]);
    const element = select([["", "All"], ...options], chosen);
    element.addEventListener("change", () => {
      remember(Object.assign(filter, { [name]: element.value }));
      void reload();
    });
    return element;
  }

  const verdicts = pairs(VERDICTS.map((id) => ({ id, name: capital(id) })));
  const keyMenu = menu("key_id", pairs(keys), keyNames.of(query.key_id ?? ""));
  const policyName = policies.find(({ id }) => id === query.policy_id)?.name;
  const filters = h(
    "div",
    { class: "filters" },
    field("Verdict", menu("verdict", [...VERDICT_GROUPS, ...verdicts])),
    field("Guardrail", menu("guardrail_id", pairs(guardrails))),
    field("Key", keyMenu),
    field("Policy", menu("policy_id", pairs(policies), policyName ?? "Deleted, or not yours")),
    requestFinder((typed) => open(wholeId(typed, list))),
  );
  void reload();
  follow("request", show, signal);
  if (query.request) show(query.request);
  return [
    heading(
      "Audit log",
      "One row for each rule run on each request. It holds no prompt and no reply.",
    ),
    h("div", { class: "card sheet log" }, filters, liveness.element, list),
  ];
}

/** @type {(things: {id: string, name: string}[]) => [string, string][]} */
const pairs = (things) => things.slice(0, LONGEST_MENU).map(({ id, name }) => [id, name]);

/**
 * The API finds only whole ids, and the log shows their ends.
 * @param {string} typed
 * @param {HTMLElement} list
 * @returns {string} The id of the one request in the list that ends so, or else what was typed.
 */
function wholeId(typed, list) {
  const end = CSS.escape(typed.replace(/^[….]+/, ""));
  const buttons = [...list.querySelectorAll(`[data-request$="${end}" i]`)];
  const [only, another] = new Set(buttons.map((one) => one.getAttribute("data-request")));
  return only && !another ? only : typed;
}

/**
 * @param {(id: string) => void} open
 * @returns {HTMLElement}
 */
function requestFinder(open) {
  const input = h("input", {
    type: "search",
    required: true,
    placeholder: "Whole, or as a row shows it",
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
