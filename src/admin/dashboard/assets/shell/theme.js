// Light or dark: as the system has it, unless the user has chosen the other.

import { iconButton } from "../parts/controls.js";

const STORED = "weir.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

apply();

/** @returns {HTMLElement} */
export function themeSwitch() {
  return iconButton("theme", "Switch between light and dark", () => {
    const system = systemIsDark.matches ? "dark" : "light";
    const wanted = (localStorage.getItem(STORED) ?? system) === "dark" ? "light" : "dark";
    if (wanted === system) localStorage.removeItem(STORED);
    else localStorage.setItem(STORED, wanted);
    apply();
  });
}

/** @returns {void} */
function apply() {
  document.documentElement.style.colorScheme = localStorage.getItem(STORED) ?? "";
}
