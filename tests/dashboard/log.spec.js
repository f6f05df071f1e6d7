import { INJECTION, button, dialog, expect, rows, rule, steps, test } from "./fixtures.js";

const RULES = [rule("pii_redactor input redact"), rule("prompt_injection input deny")];

test("filters narrow the log and the overview, and outlast a reload", async ({ page, weir }) => {
  const policy = await weir.policy("P", ...RULES);
  const [web, batch] = [await weir.key("web", policy), await weir.key("batch", policy)];
  await weir.say(web.key, "nora@example.org");
  const id = (await weir.say(batch.key, INJECTION)).headers()["x-request-id"];
  await weir.open("log");
  await expect(rows(page, "Evaluations")).toHaveCount(4);
  await page.getByLabel("Verdict").selectOption("All but pass");
  await expect(rows(page, "Evaluations")).toHaveText([/Deny.*batch/, /Redact.*web/]);
  await page.getByLabel("Key", { exact: true }).selectOption("web");
  await page.reload();
  await expect(rows(page, "Evaluations")).toHaveText([/Redact.*web/]);

  await page.getByLabel("Request id").fill(` ${id}`);
  await button(page, "Find").click();
  await page.reload();
  await expect(steps(page, "Input rules")).toHaveText([/Pass/, /Deny/]);
  await weir.open("log?request=req_none");
  await expect(dialog(page)).toContainText("no such request");

  await weir.open("");
  await button(page, "Prompt injection").click();
  await button(page, "batch").click();
  await page.reload();
  await expect(rows(page, "By key").getByRole("cell")).toHaveText(["batch", "1", "1", "0", "0"]);
  await page.getByRole("link", { name: /^Denied/ }).click();
  await expect(rows(page, "Evaluations")).toHaveText([/Deny.*batch/]);
});

test("the tail can be paused, outlasts an outage, and skips nothing", async ({ page, weir }) => {
  const { key } = await weir.key("web", await weir.policy("P", ...RULES));
  await weir.open("log");
  await button(page, "Pause").click();
  await weir.say(key, "Hi");
  await weir.admin("GET guardrail-executions?wait=30");
  await expect(rows(page, "Evaluations")).toHaveCount(0);

  await page.route("**/guardrail-executions*", (route) => route.abort());
  await button(page, "Resume").click();
  await expect(page.getByText("Reconnecting")).toBeVisible();
  await weir.say(key, "Hi");
  await page.unrouteAll();
  await expect(rows(page, "Evaluations")).toHaveCount(4);
  await expect(page.getByText("Live", { exact: true })).toBeVisible();
});

test("after a flood the tail has the newest rows, and all the rest behind them", async ({
  page,
  weir,
}) => {
  const { key } = await weir.key("web", await weir.policy("P", ...Array(30).fill(RULES[0])));
  await weir.open("log");
  await button(page, "Pause").click();
  let last;
  for (let sent = 0; sent < 8; sent++) last = (await weir.say(key, "Hi")).headers()["x-request-id"];
  await weir.admin(`GET guardrail-executions?wait=30&request_id=${last}`);
  await button(page, "Resume").click();
  await expect(button(page, `Request ${last}`)).toHaveCount(30);
  for (const count of [200, 240]) {
    await button(page, "Show older").click();
    await expect(rows(page, "Evaluations")).toHaveCount(count);
  }
  await expect(page.getByText("nothing older")).toBeVisible();
});

test("rows stay still while they are pointed at, focused or scrolled to", async ({
  page,
  weir,
}) => {
  const { key } = await weir.key("web", await weir.policy("P", ...Array(30).fill(RULES[0])));
  const all = rows(page, "Evaluations");
  async function holdsUntil(release) {
    const count = await all.count();
    await weir.say(key, "Hi");
    await expect(page.getByText("New rows wait")).toBeInViewport();
    await expect(all).toHaveCount(count);
    await release();
    await expect(all).toHaveCount(count + 30);
  }
  await weir.open("log");
  await weir.say(key, "Hi");
  await expect(all).toHaveCount(30);

  await all.first().hover();
  await holdsUntil(() => page.mouse.move(0, 0));

  await button(page, "Pause").focus();
  await page.keyboard.press("Tab");
  await expect(all.first().getByRole("button")).toBeFocused();
  await holdsUntil(() => page.keyboard.press("Shift+Tab"));

  await all.last().scrollIntoViewIfNeeded();
  await expect(button(page, "Pause")).toBeInViewport();
  await expect(page.getByRole("columnheader", { name: "Verdict" })).toBeInViewport();
  await holdsUntil(() => button(page, "Show them").click());
});

test("a paused tail stays paused under another filter", async ({ page, weir }) => {
  const { key } = await weir.key("web", await weir.policy("P", ...RULES));
  await weir.open("log");
  await button(page, "Pause").click();
  await weir.say(key, INJECTION);
  await weir.admin("GET guardrail-executions?wait=30");
  await page.getByLabel("Verdict").selectOption("Deny");
  await expect(rows(page, "Evaluations")).toHaveCount(1);
  await expect(page.getByText("Paused", { exact: true })).toBeVisible();
  await expect(button(page, "Resume")).toBeVisible();
});

test("a request is found by its id as a row shows it, and Back closes it", async ({
  page,
  weir,
}) => {
  const { key } = await weir.key("web", await weir.policy("P", RULES[0]));
  const id = (await weir.say(key, "Hi")).headers()["x-request-id"];
  await weir.open("log");
  await page.getByLabel("Request id").fill(await button(page, `Request ${id}`).textContent());
  await button(page, "Pause").click();
  await button(page, "Find").click();
  await expect(dialog(page)).toContainText(id);
  await page.goBack();
  await expect(dialog(page)).toHaveCount(0);
  await expect(button(page, "Resume")).toBeVisible();
  await page.goForward();
  await expect(steps(page, "Input rules")).toHaveText([/Pass/]);
  await page.keyboard.press("Escape");
  await expect(page).toHaveURL(/#\/log$/);

  await page.getByLabel("Request id").fill(id.slice(0, 12));
  await button(page, "Find").click();
  await expect(dialog(page)).toContainText("Find needs the whole id");
});

test("a key that is made while a page is open is shown by name", async ({ page, weir }) => {
  const policy = await weir.policy("P", RULES[0]);
  await weir.open("log");
  await expect(page.getByText("No evaluations to show")).toBeVisible();
  await weir.say((await weir.key("latecomer", policy)).key, "Hi");
  await expect(rows(page, "Evaluations")).toHaveText([/latecomer/]);
  await expect(page.getByRole("option", { name: "latecomer" })).toHaveCount(1);

  await weir.open("");
  await expect(rows(page, "By key")).toHaveCount(1);
  await weir.say((await weir.key("straggler", policy)).key, "Hi");
  await expect(button(page, "straggler")).toBeVisible();
});
