// The control for one of a guardrail's settings, chosen by its type.

import { h } from "../dom.js";
import { checkbox, field, hint, select } from "../parts/controls.js";
import { inWords } from "../words.js";
import { NotJson, problemWith } from "./problems.js";

/** @import { Rule } from "../api.js" */
/** @import { Setting } from "./problems.js" */
/** @typedef {(value: unknown) => void} Store Undefined leaves the setting out. */

/**
 * A value that is the default is left out of `config`, so that an exported policy stays short.
 * @param {Setting} setting
 * @param {Rule["config"]} config It is edited in place.
 * @param {() => void} changed
 * @returns {HTMLElement}
 */
export function settingField(setting, config, changed) {
  const { name } = setting;
  const element = control(setting, config[name], (next) => {
    if (next === undefined || JSON.stringify(next) === JSON.stringify(setting.default))
      delete config[name];
    else config[name] = next;
    judge();
    changed();
  });
  /** @type {HTMLInputElement | null} */
  const first = element.querySelector("input, select, textarea");
  const judge = () => first?.setCustomValidity(problemWith(setting, config[name]));
  judge();
  return element;
}

/**
 * @param {Setting} setting
 * @param {unknown} own Undefined if the rule leaves the setting out.
 * @param {Store} store
 * @returns {HTMLElement}
 */
function control(setting, own, store) {
  const { label, help } = setting;
  const value = own ?? setting.default;
  const usual = { required: setting.required, placeholder: String(setting.default ?? "") };

  switch (setting.type) {
    case "boolean": {
      const box = checkbox(label, value === true, store);
      return h("div", { class: "field" }, box, hint(box.querySelector("input") ?? box, help));
    }
    case "integer": {
      const range = { type: "number", min: setting.minimum, max: setting.maximum ?? undefined };
      const input = h("input", { ...usual, ...range, value: String(own ?? "") });
      input.addEventListener("input", () => store(input.value ? input.valueAsNumber : undefined));
      return field(label, input, help);
    }
    case "string": {
      const input = h("input", {
        ...usual,
        value: String(own ?? ""),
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
      const options = setting.choices.map((choice) => [choice, inWords(choice)]);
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
    checkbox(inWords(choice), chosen.has(choice), (isChosen) => {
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
 * @param {unknown} value
 * @param {Store} store
 * @returns {HTMLElement}
 */
function jsonArea(value, store) {
  const area = codeArea(
    value instanceof NotJson ? value.text : value === null ? "" : JSON.stringify(value, null, 2),
  );
  const read = () => {
    try {
      return area.value.trim() ? JSON.parse(area.value) : undefined;
    } catch {
      return new NotJson(area.value);
    }
  };
  area.addEventListener("input", () => store(read()));
  return area;
}

/** @type {(text: string) => HTMLTextAreaElement} */
const codeArea = (text) => h("textarea", { class: "code", rows: 3, spellcheck: "false" }, text);
