// Steps in the policy editor.

import { button, dialog, expect } from "./fixtures.js";

export const card = (page, name) => page.getByRole("listitem", { name, exact: true });
export const prompt = (page) => page.getByLabel("Prompt", { exact: true });
export const stored = (weir, { id }) => weir.admin(`GET guardrail-policies/${id}`);

export async function add(page, phase, name) {
  await button(page, `Add an ${phase} rule`).click();
  await dialog(page).getByText(name, { exact: true }).click();
  return card(page, name);
}

export async function save(page) {
  await button(page, "Save").click();
  await expect(button(page, "Save")).toBeDisabled();
}
