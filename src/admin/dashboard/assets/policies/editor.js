// One policy: its rules beside the test bench, and its keys.

import { Failure, listPresets, readPolicy } from "../api.js";
import { focusOn, h, swap } from "../dom.js";
import { leadsTeam } from "../keys/standing.js";
import { button, checkbox, field, frozen, messageOf, onSubmit, select } from "../parts/controls.js";
import { card, title } from "../parts/page.js";
import { empty, toast, warning } from "../parts/states.js";
import { href } from "../route.js";
import { turns } from "../waiting.js";
import { askToDelete, download } from "./actions.js";
import { bench } from "./bench.js";
import { boundKeys } from "./bound-keys.js";
import { Draft } from "./draft.js";
import { checkRules } from "./problems.js";
import { keepOpen } from "./rule-views.js";
import { ruleLists } from "./rules.js";
import { saveDraft } from "./saving.js";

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
  const draft = await (id === "new" ? newDraft(visit) : savedDraft(id, visit));
  if (!draft) {
    return empty(
      "There is no such policy",
      h("p", {}, "It may have been deleted, or be someone else's."),
      h("a", { href: href("policies") }, "See the policies"),
    );
  }
  const page = h("div");
  const nextTurn = turns(visit.signal);
  let shown = draft;
  /** @type {(next: Draft) => void} */
  function show(next) {
    if (visit.signal.aborted) return;
    keepOpen(shown.fields.rules, next.fields.rules);
    shown = next;
    swap(page, editor(next, { ...visit, signal: nextTurn() }, show));
    if (document.activeElement === page) focusOn(page, "save");
  }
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
 * @param {Visit} visit
 * @returns {Promise<Draft | undefined>}
 */
async function savedDraft(id, { me, signal }) {
  try {
    return draftOf(await readPolicy(id, signal));
  } catch (error) {
    if (!isGone(error)) throw error;
    return Draft.edited(href(`policies/${id}`))?.orphan(leadsTeam(me));
  }
}

/** @type {(error: unknown) => boolean} */
const isGone = (error) => error instanceof Failure && error.status === 404;

/** @type {(policy: Policy) => Draft} */
const draftOf = (policy) => Draft.open(href(`policies/${policy.id}`), policy, policy);

/**
 * @param {Draft} draft
 * @param {Visit} visit
 * @param {(draft: Draft) => void} show Starts the page again with another draft.
 * @returns {HTMLElement}
 */
function editor(draft, visit, show) {
  const { saved, fields, isOrphan } = draft;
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
          { class: "primary", "aria-disabled": mayAct && "true", "data-focus": "save" },
          saved ? "Save" : isOrphan ? "Save as a new policy" : "Create policy",
        ),
    );
  }

  /** @type {(error: unknown) => void} */
  function failed(error) {
    if (saved && isGone(error)) return show(draft.orphan(leadsTeam(visit.me)));
    swap(
      alert,
      rules.blame(error) ? "Not saved: a rule is not valid. It is marked below." : messageOf(error),
    );
  }

  /** @type {() => Promise<void>} */
  async function discard() {
    const latest =
      saved &&
      (await frozen(form, readPolicy(saved.id)).catch((error) => {
        if (!isGone(error)) throw error;
      }));
    draft.forget();
    if (latest) show(draftOf(latest));
    else if (saved || isOrphan) location.replace(href("policies"));
    else show(Draft.open(draft.address, draft.start));
  }

  /** @type {() => Promise<void>} */
  async function save() {
    if (isLocked || (saved && !draft.isEdited)) return;
    checkRules(fields.rules, visit.guardrails);
    const policy = await saveDraft(draft, form);
    if (!policy) return;
    draft.forget();
    toast(saved ? "Saved. It applies from the next request." : "The policy is created.");
    if (visit.signal.aborted) return;
    history.replaceState(null, "", href(`policies/${policy.id}`));
    show(draftOf(policy));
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
        title(saved?.name ?? (isOrphan ? draft.start.name : "New policy")),
      ),
      actions,
      alert,
    ),
    h(
      "div",
      { class: "stack" },
      isLocked &&
        warning("Your token cannot change team policies. You can still try changes on the bench."),
      isOrphan &&
        warning(
          "This policy was deleted elsewhere. You can save what is here as a new one, and bind keys to that.",
        ),
      saved && boundKeys(saved, visit),
      saved ? [rules.element, about] : [about, rules.element],
    ),
  );
  onSubmit(form, save, failed);
  // A save changes live traffic, so Enter makes one only from the name or the button.
  form.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key === "Enter" && target instanceof HTMLInputElement && target.dataset.focus !== "name")
      event.preventDefault();
  });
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
    "data-focus": "name",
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
