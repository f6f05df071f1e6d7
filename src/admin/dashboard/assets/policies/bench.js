// The test bench: a prompt and a model's output through the rules as they stand in the editor.

import { testRules } from "../api.js";
import { h, swap } from "../dom.js";
import { button, field, messageOf, select } from "../parts/controls.js";
import { card } from "../parts/page.js";
import { warning } from "../parts/states.js";
import { trail } from "../parts/verdicts.js";
import { pause, turns } from "../waiting.js";
import { guardrailName } from "../words.js";
import { checkRules } from "./problems.js";

/** @import { Guardrail, Phase, Rule, Schemas } from "../api.js" */
/** @import { Child } from "../dom.js" */
/** @import { Visit } from "../route.js" */
/** @typedef {NonNullable<Schemas["GuardrailPolicyTestInput"]["role"]>} Role */

const TYPING_MS = 250;

/** @type {{prompt: string, role: Role, output: string, tool: string}} */
const SAMPLE = {
  prompt: "Refund card 4242 4242 4242 4242 and write to nora@example.org.",
  role: "user",
  output: "{refunded: True, 'amount': 49.90,}",
  tool: "",
};

/** @type {[Role, string][]} */
const ROLES = [
  ["user", "From the user"],
  ["tool", "A tool's result"],
  ["system", "A system prompt"],
];

/** They follow the user from one policy to the next, in memory only. */
const texts = { ...SAMPLE };

/** @returns {void} */
export function forgetTexts() {
  Object.assign(texts, SAMPLE);
}

/**
 * @param {Rule[]} rules
 * @param {Visit} visit
 * @param {(error: unknown) => boolean} blame Marks the rule that an error is about, if any.
 * @returns {{element: HTMLElement, run: () => void}} It runs once `run` has not been called for a moment.
 */
export function bench(rules, { guardrails, signal }, blame) {
  const results = { input: h("div", { class: "stack" }), output: h("div", { class: "stack" }) };
  const alert = h("p", { class: "problem", role: "alert" });
  const notice = h("div");
  const nextTurn = turns(signal);

  /** @type {(rule: Rule) => boolean} */
  const isExternal = (rule) =>
    rule.enabled && guardrails.some(({ id, external }) => id === rule.guardrail_id && external);

  /** @type {(delay?: number, mayAskOutside?: boolean) => Promise<void>} */
  async function run(delay = TYPING_MS, mayAskOutside = false) {
    const turn = nextTurn();
    element.ariaBusy = "true";
    try {
      await pause(delay, turn);
      checkRules(rules, guardrails);
      const { prompt, role, output, tool } = texts;
      const spared = mayAskOutside ? [] : rules.filter(isExternal);
      const sent = rules.map((rule) => ({
        ...rule,
        enabled: rule.enabled && !spared.includes(rule),
      }));
      const result = await testRules(
        { rules: sent, prompt, role, output: output || null, tool: tool || null },
        turn,
      );
      blame(null);
      swap(alert);
      swap(
        notice,
        spared.length > 0 &&
          warning(
            "Rules that send these texts to another service are left out.",
            button("Run them too", () => run(0, true)),
          ),
      );
      swap(results.input, outcome("input", result.input, sent, guardrails));
      swap(results.output, result.output && outcome("output", result.output, sent, guardrails));
    } catch (error) {
      if (turn.aborted) return;
      const again = button("Try again", () => run(0), { class: "link" });
      swap(
        alert,
        blame(error)
          ? "The rules cannot run until the marked one is mended."
          : [messageOf(error), " ", again],
      );
      Object.values(results).forEach((place) => swap(place));
    }
    element.ariaBusy = null;
  }

  /** @type {(changes: Partial<typeof texts>) => void} */
  function set(changes) {
    Object.assign(texts, changes);
    void run();
  }

  // A browser's spelling check may send the text to its maker.
  const writing = { rows: 2, spellcheck: "false", dir: "auto" };
  const prompt = h(
    "textarea",
    { ...writing, oninput: () => set({ prompt: prompt.value }) },
    texts.prompt,
  );
  const output = h(
    "textarea",
    { ...writing, oninput: () => set({ output: output.value }) },
    texts.output,
  );
  const role = select(ROLES, texts.role, (role) => set({ role }), {
    "aria-label": "Whose text the prompt is",
  });
  const tool = h("input", {
    value: texts.tool,
    placeholder: "As a call to the tool…",
    "aria-label": "Tool that the output is a call to",
    title: "Name a tool, and the output is read as its arguments",
    spellcheck: "false",
    oninput: () => set({ tool: tool.value.trim() }),
  });

  const element = card(
    "Test bench",
    h("p", { class: "hint" }, "Runs your unsaved edits. Nothing is logged."),
    alert,
    notice,
    h("div", { class: "trial stack" }, role, field("Prompt", prompt), results.input),
    h("div", { class: "trial stack" }, tool, field("Model output", output), results.output),
  );
  element.classList.add("bench");
  void run(0);
  return { element, run: () => void run() };
}

/**
 * @param {Phase} phase
 * @param {Schemas["GuardrailPhaseResult"]} result
 * @param {Rule[]} rules
 * @param {Guardrail[]} guardrails
 * @returns {Child}
 */
function outcome(phase, { evaluations, deny_reason, segments = [] }, rules, guardrails) {
  const active = rules.filter((rule) => rule.phase === phase && rule.enabled);
  if (active.length === 0)
    return h("p", { class: "quiet" }, `No ${phase} rule is on, so this passes as it is.`);
  const steps = trail(
    `Verdicts on the ${phase}`,
    active.map((rule, at) => [guardrailName(guardrails, rule.guardrail_id), evaluations[at]]),
  );
  const reader = phase === "input" ? "model" : "client";
  if (deny_reason) {
    const denier = evaluations.at(-1)?.guardrail_id ?? "";
    return [
      steps,
      h(
        "p",
        { class: "result denied", role: "status" },
        h("b", {}, deny_reason.replace(denier, guardrailName(guardrails, denier))),
        ` The ${reader} does not get this.`,
      ),
    ];
  }
  if (segments.every(({ change }) => change === "kept")) {
    return [
      steps,
      h("p", { class: "quiet", role: "status" }, `The ${reader} gets this unchanged.`),
    ];
  }
  const marked = segments.map(({ change, text }) =>
    change === "kept" ? text : h(change === "added" ? "ins" : "del", {}, text),
  );
  const label = `What the ${reader} gets`;
  return [
    steps,
    h(
      "div",
      { class: "field" },
      h(
        "div",
        { class: "line" },
        h("h3", {}, label),
        h("span", { class: "hint" }, h("del", {}, "removed"), " ", h("ins", {}, "added")),
      ),
      h(
        "p",
        { class: "result", dir: "auto", tabindex: 0, role: "status", "aria-label": label },
        marked,
      ),
    ),
  ];
}
