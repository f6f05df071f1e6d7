// Signing in and out, failures, and text that tries to be more than text.

import { button, dialog, expect, link, region, rows, rule, test } from "./fixtures.js";

const MARKUP = `<img src=x onerror="alert(1)"><i>'"&amp;`;

test("only a good admin token signs in, and signing out forgets it", async ({ page, weir }) => {
  await weir.open("", "ga_wrong…");
  await expect(page.getByRole("alert")).toHaveText("That token is not accepted here.");
  for (const [token, words] of [
    [(await weir.key("web")).key, "An API key cannot manage"],
    ["“ga_wrong”", "does not know this token"],
  ]) {
    await page.getByLabel("Admin token").fill(token);
    await button(page, "Sign in").click();
    await expect(page.getByRole("alert")).toContainText(words);
  }
  await weir.open("keys");
  await button(page, "Sign out").click();
  await expect(page.getByLabel("Admin token")).toBeVisible();
  const kept = await page.evaluate(() => JSON.stringify([sessionStorage, localStorage, location]));
  expect(kept).not.toContain(weir.adminToken);
});

test("a token that is revoked in mid-edit costs no work", async ({ page, weir }) => {
  const grant = () => weir.admin("POST admin-tokens", { user_id: "ana" });
  const { id, token } = await grant();
  await weir.open("policies/new", token);
  await page.getByLabel("Name").fill("Half done");
  await expect(page.locator("[aria-busy]")).toHaveCount(0);
  await weir.admin(`DELETE admin-tokens/${id}`);
  await button(page, "Create policy").click();
  await expect(page.getByRole("alert")).toContainText("no longer accepted");
  await page.getByLabel("Admin token").fill((await grant()).token);
  await button(page, "Sign in").click();
  await expect(page.getByLabel("Name")).toHaveValue("Half done");
});

test("a page says that it is loading, why it failed, and tries again", async ({ page, weir }) => {
  const asked = new Promise((resolve) => page.route("**/api/v1/keys", resolve, { times: 1 }));
  await weir.open("keys");
  const route = await asked;
  await expect(page.getByText("Loading…")).toBeVisible();
  await route.fulfill({ status: 502, body: "<h1>Bad gateway</h1>" });
  await expect(page.getByRole("alert")).toContainText("status 502");
  await button(page, "Try again").click();
  await expect(page.getByText("No keys yet")).toBeVisible();
});

test("names and texts stay text on every page", async ({ page, weir }) => {
  const policy = await weir.policy(MARKUP, rule("pii_redactor input redact"));
  await weir.say((await weir.key(MARKUP, policy)).key, "Hi");
  async function isText(place) {
    await expect(place).toContainText(MARKUP);
    await expect(page.locator("i, [onerror]")).toHaveCount(0);
  }
  await weir.open("");
  await isText(rows(page, "By key"));
  await link(page, "Keys").click();
  await isText(rows(page, "Keys"));
  await link(page, "Audit log").click();
  await rows(page, "Evaluations").getByRole("button").click();
  await isText(dialog(page));
  await link(dialog(page), MARKUP).click();
  await isText(region(page, "Keys"));
  await page.getByLabel("Prompt", { exact: true }).fill(`${MARKUP} nora@example.org`);
  await isText(page.getByRole("status", { name: "What the model gets" }));
  await weir.open(`?guardrail_id=${encodeURIComponent(MARKUP)}`);
  await isText(page.locator(".chip"));
});

test("the browser itself refuses markup from a string", async ({ context, weir }) => {
  const tab = await context.newPage();
  await tab.goto(weir.dashboard);
  const inject = tab.evaluate((markup) => (document.body.innerHTML = markup), MARKUP);
  await expect(inject).rejects.toThrow("TrustedHTML");
});

test("the theme follows the system until it is switched", async ({ page, weir }) => {
  const background = () =>
    page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
  await weir.open("");
  const light = await background();
  await button(page, "Switch between light and dark").click();
  await page.reload();
  const dark = await background();
  expect(dark).not.toBe(light);
  await button(page, "Switch between light and dark").click();
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await background()).toBe(dark);
});
