// The control for one of a guardrail's settings, chosen by its type.

import { h } from "../dom.js";
import { checkbox, field, hint, select } from "../parts/controls.js";

/** @import { Guardrail, Rule } from "../api.js" */
/** @typedef {Guardrail["settings"][number]} Setting */
/** @typedef {(value: unknown) => void} Store Undefined leaves the setting out. */

/** @type {(setting: Setting, rule: Rule) => boolean} */
export const applies = ({ phase, verdict }, rule) =>
  (phase ?? rule.phase) === rule.phase && (verdict ?? rule.verdict) === rule.verdict;

/**
 * A value that is the default is left out of `config`, so that an exported policy stays short.
 * @param {Setting} setting
 * @param {Rule["config"]} config It is edited in place.
 * @param {() => void} changed
 * @returns {HTMLElement}
 */
export function settingField(setting, config, changed) {
  const { name, label, help } = setting;
  const value = config[name] ?? setting.default;
  /** @type {Store} */
  const store = (next) => {
    if (next === undefined || JSON.stringify(next) === JSON.stringify(setting.default))
      delete config[name];
    else config[name] = next;
    changed();
  };
  const usual = { required: setting.required, placeholder: String(setting.default ?? "") };

  switch (setting.type) {
    case "boolean": {
      const box = checkbox(label, value === true, store);
      return h("div", { class: "field" }, box, hint(box.querySelector("input") ?? box, help));
    }
    case "integer": {
      const range = { type: "number", min: setting.minimum, max: setting.maximum ?? undefined };
      const input = h("input", { ...usual, ...range, value: String(config[name] ?? "") });
      input.addEventListener("input", () => store(input.value ? input.valueAsNumber : undefined));
      return field(label, input, help);
    }
    case "string": {
      const input = h("input", {
        ...usual,
        value: String(config[name] ?? ""),
        spellcheck: "false",
      });
      input.addEventListener("input", () => store(input.value || undefined));
      return field(label, input, help);
    }
    case "strings": {
      const area = codeArea(Array.isArray(value) ? value.join("\n") : "");
      area.addEventListener("input", () =>
        store(area.value.split("\n").filter((line) => line.trim())),
      );
      return field(label, area, `One to a line. ${help}`);
    }
    case "choice": {
      /** @type {[string, string][]} */
      const options = setting.choices.map((choice) => [choice, choice]);
      if (value === null)
        options.unshift(["", options.length > 0 ? "Choose one" : "This gateway has none"]);
      const menu = select(options, String(value ?? ""), (choice) => store(choice || undefined), {
        required: setting.required,
      });
      return field(label, menu, help);
    }
    case "choices":
      return boxes(setting, setting.choices, new Set(Array.isArray(value) ? value : []), store);
    case "json":
      return field(label, jsonArea(value, store), help);
  }
}

/**
 * @param {Setting} setting
 * @param {string[]} choices
 * @param {Set<string>} chosen
 * @param {Store} store
 * @returns {HTMLElement}
 */
function boxes({ label, help }, choices, chosen, store) {
  const all = choices.map((choice) =>
    checkbox(choice, chosen.has(choice), (isChosen) => {
      if (isChosen) chosen.add(choice);
      else chosen.delete(choice);
      store(choices.filter((one) => chosen.has(one)));
    }),
  );
  const group = h("fieldset", { class: "field" }, h("legend", {}, label));
  group.append(h("div", { class: "boxes" }, all));
  return h("div", { class: "field" }, group, hint(group, help));
}

/**
 * Text that is not yet JSON is kept as a string, so that it is not lost, and cannot be submitted.
 * @param {unknown} value
 * @param {Store} store
 * @returns {HTMLElement}
 */
function jsonArea(value, store) {
  const area = codeArea(
    typeof value === "string" ? value : value === null ? "" : JSON.stringify(value, null, 2),
  );
  const read = () => {
    area.setCustomValidity("");
    try {
      return area.value.trim() ? JSON.parse(area.value) : undefined;
    } catch {
      area.setCustomValidity("This is not JSON.");
      return area.value;
    }
  };
  read();
  area.addEventListener("input", () => store(read()));
  return area;
}

/** @type {(text: string) => HTMLTextAreaElement} */
const codeArea = (text) => h("textarea", { class: "code", rows: 3, spellcheck: "false" }, text);
