// The rule editor. It knows no guardrail: what each allows comes from the server.

import { Failure } from "../api.js";
import { focusOn, h, swap } from "../dom.js";
import { button, checkbox, field, iconButton, select } from "../parts/controls.js";
import { openDialog } from "../parts/dialog.js";
import { card } from "../parts/page.js";
import { capital } from "../words.js";
import { applies, obstacle } from "./problems.js";
import { viewOf } from "./rule-views.js";
import { settingField } from "./setting.js";

/** @import { Guardrail, Phase, Rule } from "../api.js" */

/** @type {[Phase, string][]} */
const PHASES = [
  ["input", "They run in order, before the request is forwarded."],
  ["output", "They run in order on the reply, streamed or not."],
];

/**
 * @param {Rule[]} rules It is edited in place.
 * @param {Guardrail[]} guardrails
 * @param {() => void} changed
 * @returns {{element: HTMLElement, blame: (error: unknown) => boolean}} `blame` marks the rule that
 *   an error is about, if any, in place of the last one marked.
 */
export function ruleLists(rules, guardrails, changed) {
  const element = h("div", { class: "stack" });

  /** @type {() => void} */
  function draw() {
    swap(
      element,
      PHASES.map(([phase, about]) => {
        const own = rules.filter((rule) => rule.phase === phase);
        const add = button("Add rule", () => offer(phase), {
          "data-focus": phase,
          "aria-label": `Add an ${phase} rule`,
        });
        return card(
          `${capital(phase)} rules`,
          add,
          own.length > 0 &&
            h(
              "ol",
              { class: "rules" },
              own.map((rule) => item(rule, own)),
            ),
          h("p", { class: "hint" }, own.length > 0 ? about : `None yet. ${about}`),
        );
      }),
    );
  }

  /** @type {(edit: () => unknown) => void} */
  function rearrange(edit) {
    edit();
    draw();
    changed();
  }

  /** @type {(phase: Phase) => void} */
  function offer(phase) {
    const choices = guardrails
      .filter(({ phases }) => phases.includes(phase))
      .map((guardrail) => {
        const {
          id,
          name,
          summary,
          verdicts: [verdict = "flag"],
        } = guardrail;
        /** @type {Rule} */
        const rule = { guardrail_id: id, phase, verdict, config: {}, enabled: true };
        const add = () => {
          dialog.close();
          viewOf(rule).isOpen = true;
          rearrange(() => rules.push(rule));
          focusOn(element, `${viewOf(rule).id} open`);
        };
        const why = obstacle(guardrail, rule);
        const label = [h("b", {}, name), h("span", { class: "hint" }, why ?? summary)];
        return button(label, add, { disabled: why !== undefined });
      });
    const dialog = openDialog(`Add an ${phase} rule`, h("div", { class: "menu" }, choices));
  }

  /** @type {(rule: Rule, siblings: Rule[]) => HTMLElement | null} */
  function item(rule, siblings) {
    const guardrail = guardrails.find(({ id }) => id === rule.guardrail_id);
    if (!guardrail) return null;
    const { name, summary, phases, verdicts, settings } = guardrail;
    const view = viewOf(rule);
    /** @type {(part: string) => Record<string, string>} */
    const mark = (part) => ({ "data-focus": `${view.id} ${part}` });

    /** @type {(changes: Partial<Rule>) => void} */
    const set = (changes) =>
      rearrange(() => {
        Object.assign(rule, changes);
        const all = Object.entries({ ...view.shelved, ...rule.config });
        const { fitting = [], shelved = [] } = Object.groupBy(all, ([name]) => {
          const own = settings.find((setting) => setting.name === name);
          return !own || applies(own, rule) ? "fitting" : "shelved";
        });
        rule.config = Object.fromEntries(fitting);
        view.shelved = Object.fromEntries(shelved);
      });

    /** @type {(way: "up" | "down") => HTMLElement} */
    const mover = (way) => {
      const other = siblings[siblings.indexOf(rule) + (way === "up" ? -1 : 1)];
      const move = () => other && rearrange(() => exchange(rules, rule, other));
      return iconButton(way, `Move ${name} ${way}`, move, {
        ...mark(way),
        "aria-disabled": String(!other),
      });
    };

    const fields = settings
      .filter((setting) => applies(setting, rule))
      .map((setting) => settingField(setting, rule.config, changed));
    const panel = h(
      "div",
      { class: "settings stack", hidden: !view.isOpen },
      h("p", { class: "quiet" }, summary),
      fields,
      phases.length > 1 &&
        field(
          "Phase",
          select(worded(phases), rule.phase, (phase) => set({ phase }), mark("phase")),
        ),
    );
    /** @type {(isOpen: boolean) => void} */
    const open = (isOpen) => {
      view.isOpen = isOpen;
      panel.hidden = !isOpen;
      opener.ariaExpanded = String(isOpen);
    };
    const opener = button(name, () => open(!view.isOpen), {
      class: "plain opener",
      "aria-expanded": String(view.isOpen),
      ...mark("open"),
    });
    // The browser can point at a bad value only while it is in view.
    panel.addEventListener("invalid", () => open(true), true);

    const remove = () => {
      rearrange(() => rules.splice(rules.indexOf(rule), 1));
      focusOn(element, rule.phase);
    };
    return h(
      "li",
      { class: !rule.enabled && "off", "aria-label": name },
      h(
        "div",
        { class: "line" },
        checkbox(null, rule.enabled, (enabled) => set({ enabled }), {
          role: "switch",
          "aria-label": `Run ${name}`,
          ...mark("run"),
        }),
        opener,
        select(worded(verdicts), rule.verdict, (verdict) => set({ verdict }), {
          "aria-label": `Verdict of ${name}`,
          ...mark("verdict"),
        }),
        h(
          "div",
          { class: "tools" },
          mover("up"),
          mover("down"),
          iconButton("close", `Remove ${name}`, remove),
        ),
      ),
      view.alert,
      panel,
    );
  }

  /** @type {(error: unknown) => boolean} */
  function blame(error) {
    const failure = error instanceof Failure ? error : undefined;
    const [, index, name, entry] =
      /^rules\[(\d+)\]\.?(?:config\.(\w+)(?:\[(\d+)\])?)?/.exec(failure?.field ?? "") ?? [];
    const culprit = rules[Number(index)];
    const setting = guardrails
      .find(({ id }) => id === culprit?.guardrail_id)
      ?.settings.find((one) => one.name === name);
    const where = setting ? `${setting.label}${entry ? `, item ${Number(entry) + 1}` : ""}: ` : "";
    const problem = failure?.message.slice(`${failure.field}: `.length) ?? "";
    for (const rule of rules)
      swap(viewOf(rule).alert, rule === culprit && capital(where + problem));
    return culprit !== undefined;
  }

  draw();
  return { element, blame };
}

/** @type {<Word extends string>(words: Word[]) => [Word, string][]} */
const worded = (words) => words.map((word) => [word, capital(word)]);

/** @type {(rules: Rule[], a: Rule, b: Rule) => void} */
function exchange(rules, a, b) {
  const [first, second] = [rules.indexOf(a), rules.indexOf(b)];
  [rules[first], rules[second]] = [b, a];
}
