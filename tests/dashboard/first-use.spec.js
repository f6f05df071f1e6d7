import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { INJECTION, button, dialog, expect, link, region, rows, steps, test } from "./fixtures.js";

const run = promisify(execFile);

test("a new user goes from signing in to a deny in the log", async ({ page, weir, context }) => {
  await page.goto(weir.dashboard);
  await page.getByLabel("Admin token").fill(weir.adminToken);
  await button(page, "Sign in").click();

  await link(page, "Create a policy").click();
  await expect(page.getByText("Use this preset")).toHaveCount(4);
  await page.getByRole("link", { name: "Enterprise default" }).click();
  await page.getByLabel("Prompt", { exact: true }).fill(`I am nora@example.org. ${INJECTION}`);
  await expect(steps(page, "Verdicts on the input")).toHaveText([
    /Personal data.*Email.*Redact/,
    /Prompt injection.*Ignore previous.*Deny/,
    /Secrets.*Not reached/,
    /Profanity.*Not reached/,
  ]);
  await button(page, "Create policy").click();
  await expect(page.getByText("No key is bound to this policy")).toBeVisible();

  await link(page, "Keys").click();
  await button(page, "Create key").click();
  await page.getByLabel("Name", { exact: true }).fill("web");
  await dialog(page).getByLabel("Policy").selectOption("None: leave it unguarded");
  await button(dialog(page), "Create key").click();
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await button(page, "Copy the snippet").click();
  await expect(button(page, "Copy the snippet")).toHaveText("Copied");
  const curl = await page.evaluate(() => navigator.clipboard.readText());
  const secret = await page.getByText(/^gk_[\w-]{30,}$/).textContent();
  await button(page, "Done").click();
  await expect(rows(page, "Keys")).toHaveText([/web.*Unguarded/]);
  expect(await page.content()).not.toContain(secret);

  await button(page, "Bind: web").click();
  await button(dialog(page), "Bind").click();
  await expect(rows(page, "Keys")).toHaveText([/web.*Guarded.*Enterprise default/]);

  await link(page, "Audit log").click();
  await page.getByLabel("Verdict").selectOption("Deny");
  await expect(page.getByText("No evaluations to show")).toBeVisible();
  expect((await run("sh", ["-c", curl])).stdout).toContain("Noted.");
  const denied = await weir.say(secret, INJECTION);
  expect(denied.status()).toBe(422);
  await expect(rows(page, "Evaluations")).toHaveText([/Deny.*Prompt injection.*web/]);
  await button(page, `Request ${denied.headers()["x-request-id"]}`).click();
  await expect(steps(page, "Input rules")).toHaveText([/Personal data.*Pass/, /injection.*Deny/]);
  await page.keyboard.press("Escape");

  await link(page, "Overview").click();
  await expect(page.getByRole("link", { name: /^Denied 1 / })).toBeVisible();
  await expect(rows(region(page, "By key"), "By key").getByRole("cell")).toHaveText([
    "web",
    "8",
    "1",
    "0",
    "0",
  ]);
});

test("the same can be done with the keyboard alone", async ({ page, weir }) => {
  async function reach(target) {
    await expect(target).toBeVisible();
    for (let presses = 0; presses < 80; presses++) {
      if (await target.evaluate((element) => element === document.activeElement)) return;
      await page.keyboard.press("Tab");
    }
    throw new Error(`Tab never reaches ${target}`);
  }
  async function press(target) {
    await reach(target);
    await page.keyboard.press("Enter");
  }

  await page.goto(weir.dashboard);
  await expect(page.getByLabel("Admin token")).toBeFocused();
  await page.keyboard.type(`${weir.adminToken}\n`);
  await press(link(page, "Create a policy"));
  await press(page.getByRole("link", { name: "Enterprise default" }));
  await press(button(page, "Move Personal data down"));
  await expect(button(page, "Move Personal data down")).toBeFocused();
  await press(button(page, "Create policy"));
  await press(button(page, "Create a key"));
  await page.keyboard.type("web\n");
  const secret = await page.getByText(/^gk_[\w-]{30,}$/).textContent();
  await press(button(page, "Done"));
  await expect(button(page, "Create a key")).toBeFocused();

  await weir.say(secret, INJECTION);
  await press(link(page, "Overview"));
  await reach(page.getByRole("group", { name: "Chart" }));
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("Home");
  await expect(page.locator(".readout")).toHaveText(/None/);
  await press(link(page, "Audit log"));
  await expect(rows(page, "Evaluations")).toHaveText([/Deny/]);
});
