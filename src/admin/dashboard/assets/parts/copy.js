import { button } from "./controls.js";

/**
 * @param {string} what For those who cannot see what it stands beside.
 * @param {HTMLElement} source
 * @returns {HTMLElement}
 */
export function copyButton(what, source) {
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(source.textContent ?? "");
      control.textContent = "Copied";
    } catch {
      // A page on plain HTTP has no clipboard, unless it is on this machine.
      getSelection()?.selectAllChildren(source);
      control.textContent = "Selected: now copy";
    }
  };
  const onblur = () => (control.textContent = "Copy");
  const control = button("Copy", copy, {
    "aria-label": `Copy ${what}`,
    "aria-live": "polite",
    onblur,
  });
  return control;
}
