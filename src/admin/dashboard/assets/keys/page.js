import { listKeys, listPolicies } from "../api.js";
import { h, swap } from "../dom.js";
import { button, field, select } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { heading, row, table } from "../parts/page.js";
import { empty, fill } from "../parts/states.js";
import { href, remember } from "../route.js";
import { turns } from "../waiting.js";
import { capital, day, named, number } from "../words.js";
import { askForPolicy, askToRevoke, askToUnbind } from "./changes.js";
import { askForNewKey } from "./create.js";
import { idleness, isInUse, mayChange, standings } from "./standing.js";

/** @import { Me, Policy } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Visit } from "../route.js" */
/** @import { Standing } from "./standing.js" */

const COLUMNS = ["Key", "State", "Policy", "Created", "Actions"];
const PAGE = 100;

/** @type {[string, string][]} */
const VIEWS = [
  ["", "In use"],
  ["unguarded", "Unguarded"],
  ["all", "All, with revoked and expired"],
];

/**
 * @param {Visit} visit
 * @returns {Promise<Child>}
 */
export async function keysPage({ me, query, signal }) {
  /** @type {{keys: Standing[], policies: Policy[]}} */
  const known = { keys: [], policies: [] };
  let [show, most] = [query.show ?? "", PAGE];
  const list = h("div");
  const nextTurn = turns(signal);

  /** @type {(turn: AbortSignal) => Promise<Child>} */
  async function load(turn) {
    const [{ keys }, { policies }] = await Promise.all([listKeys(turn), listPolicies(turn)]);
    Object.assign(known, { policies, keys: keys.map(standings(policies)) });
    return content();
  }
  const reload = () => fill(list, nextTurn(), load);
  const create = () => askForNewKey(me, known.policies, reload);
  const redraw = () => swap(list, content());
  const search = h("input", {
    type: "search",
    placeholder: "Name or prefix",
    value: query.search,
    oninput: () => {
      // What matches no key stays out of the address, as it may be a pasted secret.
      remember({ search: known.keys.some(isFound) ? search.value.trim() : undefined });
      redraw();
    },
  });
  const view = select(VIEWS, show, (chosen) => {
    remember({ show: (show = chosen) });
    redraw();
  });
  const filters = h("div", { class: "filters" }, field("Search", search), field("Show", view));

  /** @type {(standing: Standing) => boolean} */
  function isFound({ key }) {
    const words = search.value.trim().toLowerCase();
    return [key.name, key.key_prefix, key.id, key.user_id].some((text) =>
      text.toLowerCase().includes(words),
    );
  }

  /** @type {(standing: Standing) => boolean} */
  const isInView = (standing) =>
    show === "all" || (show === "unguarded" ? standing.state === show : isInUse(standing));

  /** @type {() => Child} */
  function content() {
    filters.hidden = known.keys.length === 0;
    if (filters.hidden) {
      return empty(
        "No keys yet",
        h(
          "p",
          {},
          "An application sends its key with each request, and Weir applies the policy that is bound to it.",
        ),
      );
    }
    const wanted = known.keys.filter(isInView).filter(isFound);
    if (wanted.length === 0)
      return empty("No key matches", h("p", {}, "Try other words, or show all keys."));
    const rows = wanted
      .slice(0, most)
      .map((standing) => keyRow(standing, me, known.policies, reload));
    const more = () => {
      most += PAGE;
      redraw();
    };
    return [
      table("Keys", COLUMNS, h("tbody", {}, rows)),
      wanted.length > most &&
        h(
          "div",
          { class: "foot" },
          `${number(most)} of ${number(wanted.length)}`,
          button("Show more", more, { "data-focus": "more" }),
        ),
    ];
  }

  swap(list, await load(nextTurn()));
  return [
    heading(
      "Keys",
      "A key with no policy is a plain pipe: nothing is checked or logged.",
      button("Create key", create, { class: "primary" }),
    ),
    h("div", { class: "card sheet keys" }, filters, list),
  ];
}

/**
 * @param {Standing} standing
 * @param {Me} me
 * @param {Policy[]} policies
 * @param {() => unknown} changed
 * @returns {HTMLElement}
 */
function keyRow({ key, state, policy }, me, policies, changed) {
  const isOpen = state !== "revoked" && mayChange(me, key);
  /** @type {(label: string, mark: string, act: () => void) => HTMLElement} */
  const action = (label, mark, act) =>
    button(label, act, {
      class: "plain",
      "aria-label": `${label}: ${key.name}`,
      "data-focus": `${mark} ${key.id}`,
    });
  const idle = policy && idleness(policy);
  return row(COLUMNS, [
    [
      h("b", {}, named(key.name)),
      h(
        "p",
        { class: "hint" },
        h("code", {}, `${key.key_prefix}…`),
        key.provider_url && " · a provider's key",
        key.user_id !== me.user_id && [" · ", named(key.user_id)],
      ),
    ],
    h(
      "span",
      { class: `badge ${state}` },
      state === "unguarded" && icon("warning"),
      capital(state),
    ),
    policy
      ? [
          h("a", { href: href(`policies/${policy.id}`) }, named(policy.name)),
          idle && h("p", { class: "hint" }, `It ${idle}.`),
        ]
      : h("span", { class: "quiet" }, key.policy_id ? "Its owner's personal policy" : "None"),
    [
      day(key.created_at),
      key.expires_at && h("p", { class: "hint" }, "Until ", day(key.expires_at)),
    ],
    h(
      "div",
      { class: "actions" },
      isOpen &&
        action(key.policy_id ? "Rebind" : "Bind", "bind", () =>
          askForPolicy(key, policies, changed),
        ),
      isOpen && key.policy_id && action("Unbind", "unbind", () => askToUnbind(key, changed)),
      isOpen && action("Revoke", "revoke", () => askToRevoke(key, changed)),
      h(
        "a",
        {
          class: "button plain",
          href: href("log", { key_id: key.id }),
          "aria-label": `Log: ${key.name}`,
        },
        "Log",
      ),
    ),
  ]);
}
