// One policy: its rules beside the test bench, and its keys.

import { Failure, createPolicy, listPresets, readPolicy, updatePolicy } from "../api.js";
import { h, swap } from "../dom.js";
import { leadsTeam } from "../keys/standing.js";
import { button, checkbox, field, frozen, messageOf, onSubmit, select } from "../parts/controls.js";
import { ask } from "../parts/dialog.js";
import { card, title } from "../parts/page.js";
import { empty, toast, warning } from "../parts/states.js";
import { href } from "../route.js";
import { turns } from "../waiting.js";
import { askToDelete, download } from "./actions.js";
import { bench } from "./bench.js";
import { boundKeys } from "./bound-keys.js";
import { Draft } from "./draft.js";
import { ruleLists } from "./rules.js";

/** @import { Me, Policy } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Visit } from "../route.js" */
/** @import { Fields } from "./draft.js" */

/** @type {Fields} */
const BLANK = { name: "", description: null, enabled: true, scope: "personal", rules: [] };

/**
 * @param {Visit} visit
 * @param {string} id A policy's, or `new`.
 * @returns {Promise<Child>}
 */
export async function editorPage(visit, id) {
  const draft = await (id === "new" ? newDraft(visit) : savedDraft(id, visit.signal));
  if (!draft) {
    return empty(
      "There is no such policy",
      h("p", {}, "It may have been deleted, or be someone else's."),
      h("a", { href: href("policies") }, "See the policies"),
    );
  }
  const page = h("div");
  const nextTurn = turns(visit.signal);
  /** @type {(draft: Draft) => void} */
  const show = (draft) => swap(page, editor(draft, { ...visit, signal: nextTurn() }, show));
  show(draft);
  return page;
}

/**
 * @param {Visit} visit
 * @returns {Promise<Draft>}
 */
async function newDraft({ query, signal }) {
  const preset = (await listPresets(signal)).presets.find(({ id }) => id === query.preset);
  return Draft.open(href("policies/new", { preset: preset?.id }), { ...BLANK, ...preset });
}

/**
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {Promise<Draft | undefined>}
 */
async function savedDraft(id, signal) {
  try {
    return draftOf(await readPolicy(id, signal));
  } catch (error) {
    if (!(error instanceof Failure && error.status === 404)) throw error;
    return undefined;
  }
}

/** @type {(policy: Policy) => Draft} */
const draftOf = (policy) => Draft.open(href(`policies/${policy.id}`), policy, policy);

/**
 * @param {Draft} draft
 * @param {Visit} visit
 * @param {(draft: Draft) => void} show Starts the page again with another draft.
 * @returns {HTMLElement}
 */
function editor(draft, visit, show) {
  const { saved, fields } = draft;
  const isLocked = saved?.scope === "team" && !leadsTeam(visit.me);
  const actions = h("div", { class: "actions" });
  const alert = h("p", { class: "problem", role: "alert" });

  const rules = ruleLists(fields.rules, visit.guardrails, () => {
    edited();
    trial.run();
  });
  const trial = bench(fields.rules, visit, rules.blame);

  /** @type {() => void} */
  function edited() {
    const mayAct = saved && !draft.isEdited;
    swap(alert);
    swap(
      actions,
      mayAct &&
        h("a", { class: "button plain", href: href("log", { policy_id: saved.id }) }, "Log"),
      mayAct &&
        button("Export", () => download(saved).catch(failed), {
          title: "Download it as a policy file",
        }),
      mayAct && !isLocked && button("Delete", () => askToDelete(saved).catch(failed)),
      draft.isEdited && [
        h("span", { class: "key paused" }, "Not saved"),
        button("Discard", () => discard().catch(failed)),
      ],
      !isLocked &&
        h(
          "button",
          { class: "primary", disabled: mayAct, "data-focus": "save" },
          saved ? "Save" : "Create policy",
        ),
    );
  }

  /** @type {(error: unknown) => void} */
  function failed(error) {
    swap(
      alert,
      rules.blame(error) ? "Not saved: a rule is not valid. It is marked below." : messageOf(error),
    );
  }

  /** @type {() => Promise<void>} */
  async function discard() {
    const latest = saved && (await frozen(form, readPolicy(saved.id)));
    draft.forget();
    show(latest ? draftOf(latest) : Draft.open(draft.address, draft.start));
  }

  /** @type {(policy: Policy) => void} */
  function settle(policy) {
    draft.forget();
    toast(saved ? "Saved. It applies from the next request." : "The policy is created.");
    if (visit.signal.aborted) return;
    if (saved) show(draftOf(policy));
    else location.replace(href(`policies/${policy.id}`));
  }

  /** @type {() => Promise<void>} */
  async function save() {
    if (!saved) return settle(await frozen(form, createPolicy(fields)));
    const submit = async () => settle(await frozen(form, updatePolicy(saved.id, draft.edits)));
    if ((await frozen(form, readPolicy(saved.id))).updated_at === saved.updated_at) return submit();
    ask(
      "This policy has changed",
      { action: "Save mine", submit, isGrave: true },
      h(
        "p",
        {},
        "It was saved elsewhere after you began to edit it. What you have edited will take the place of theirs.",
      ),
    );
  }

  const about = details(draft, visit.me, edited);
  const form = h(
    "form",
    { class: "editor" },
    h(
      "div",
      { class: "heading" },
      h(
        "div",
        {},
        h("a", { class: "hint", href: href("policies") }, "Policies"),
        title(saved?.name ?? "New policy"),
      ),
      actions,
      alert,
    ),
    h(
      "div",
      { class: "stack" },
      isLocked &&
        warning("Your token cannot change team policies. You can still try changes on the bench."),
      saved && boundKeys(saved, visit),
      saved ? [rules.element, about] : [about, rules.element],
    ),
  );
  onSubmit(form, async () => (isLocked ? undefined : save()), failed);
  edited();
  return h("div", { class: "workshop" }, form, trial.element);
}

/**
 * @param {Draft} draft
 * @param {Me} me
 * @param {() => void} edited
 * @returns {HTMLElement}
 */
function details({ fields, saved }, me, edited) {
  /** @type {(changes: Partial<Fields>) => void} */
  const set = (changes) => {
    Object.assign(fields, changes);
    edited();
  };
  const name = h("input", {
    value: fields.name,
    required: true,
    dir: "auto",
    oninput: () => set({ name: name.value }),
  });
  const about = h(
    "textarea",
    { rows: 2, dir: "auto", oninput: () => set({ description: about.value || null }) },
    fields.description,
  );
  /** @type {[Fields["scope"], string][]} */
  const scopes = [
    ["personal", "Personal: for my keys"],
    ["team", "Team: for my org's keys"],
  ];
  return card(
    "Details",
    checkbox("Enforced", fields.enabled, (enabled) => set({ enabled }), { role: "switch" }),
    field("Name", name),
    field("Description", about),
    !saved &&
      leadsTeam(me) &&
      field(
        "Scope",
        select(scopes, fields.scope, (scope) => set({ scope })),
        "It cannot be changed later.",
      ),
  );
}
