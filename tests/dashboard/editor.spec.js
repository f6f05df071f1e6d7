import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { add, card, prompt, save, stored } from "./editing.js";
import { button, dialog, expect, link, region, rule, steps, test } from "./fixtures.js";

test.use({ settings: "checkers.judge.url = 'http://127.0.0.1:9'" });

test("only what is valid for a guardrail is offered", async ({ page, weir }) => {
  const policy = await weir.policy("P", rule("pii_redactor input redact", { restore: true }));
  await weir.open(`policies/${policy.id}`);
  await button(page, "Add an input rule").click();
  await expect(dialog(page).getByText("Prompt injection")).toBeVisible();
  await expect(dialog(page).getByText("JSON repair")).toHaveCount(0);
  await dialog(page).getByText("Prompt injection").click();
  const injection = card(page, "Prompt injection");
  await expect(injection.getByLabel("Verdict").getByRole("option")).toHaveText(["Deny", "Flag"]);
  await expect(injection.getByLabel("Phase")).toHaveCount(0);

  await button(page, "Personal data").click();
  await expect(page.getByLabel("Restore values")).toBeChecked();
  await card(page, "Personal data").getByLabel("Phase").selectOption("Output");
  await expect(page.getByLabel("Restore values")).toHaveCount(0);
  await expect(region(page, "Output rules").getByLabel("Signed reasoning")).toBeVisible();
  await save(page);
  expect((await stored(weir, policy)).rules[0]).toMatchObject({ phase: "output" });
  expect((await stored(weir, policy)).rules.map(({ config }) => config)).toEqual([{}, {}]);
});

test("a guardrail that the dashboard has never heard of can be edited", async ({ page, weir }) => {
  await page.route("**/api/v1/guardrails", async (route) => {
    const settings = [
      {
        name: "lines",
        label: "Most lines",
        help: "",
        type: "integer",
        minimum: 1,
        maximum: 9,
        default: 3,
      },
    ];
    const verse = {
      id: "verse",
      name: "Verse",
      summary: "",
      phases: ["output"],
      verdicts: ["flag"],
      settings,
    };
    await route.fulfill({ json: { guardrails: [verse] } });
  });
  await weir.open("policies/new");
  const sent = page.waitForRequest((request) => request.postData()?.includes("lines"));
  await (await add(page, "output", "Verse")).getByLabel("Most lines").fill("4");
  expect((await sent).postDataJSON().rules).toMatchObject([
    rule("verse output flag", { lines: 4 }),
  ]);
});

test("each type of setting is saved, and exported as a file that applies", async ({
  page,
  weir,
}) => {
  const policy = await weir.policy("Für alle: #1");
  await weir.open(`policies/${policy.id}`);
  const pattern = await add(page, "input", "Custom pattern");
  await pattern.getByLabel("Words and phrases").fill("Blue Heron\n\nnull\n");
  await pattern.getByLabel("Match case").check();
  await pattern.getByLabel("Longest match").fill("40");
  await pattern.getByLabel("Label").fill("project");
  const checker = await add(page, "output", "Outside checker");
  await checker.getByRole("combobox", { name: "Checker", exact: true }).selectOption("judge");
  const injection = await add(page, "input", "Prompt injection");
  await injection.getByLabel("User", { exact: true }).uncheck();
  const schema = (await add(page, "output", "JSON Schema")).getByRole("textbox");
  await schema.fill('{"type": ');
  await button(page, "JSON Schema").click();
  await button(page, "Save").click();
  await expect(schema).toBeFocused();
  await schema.fill('{"type": "object"}');
  await save(page);
  expect((await stored(weir, policy)).rules.map(({ config }) => config)).toEqual([
    { words: ["Blue Heron", "null"], case_sensitive: true, longest_match: 40, label: "project" },
    { checker: "judge" },
    { roles: ["tool"] },
    { schema: { type: "object" } },
  ]);

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    button(page, "Export").click(),
  ]);
  const file = test.info().outputPath("policy.yaml");
  await download.saveAs(file);
  const { rules } = await stored(weir, policy);
  await weir.admin(`DELETE guardrail-policies/${policy.id}`);
  const env = { WEIR_ADMIN_TOKEN: weir.adminToken, WEIR_ADMIN_URL: weir.dashboard };
  await promisify(execFile)(process.env.WEIR_BINARY, ["apply", file], { env });
  expect((await weir.admin("GET guardrail-policies")).policies).toMatchObject([
    { name: policy.name, rules },
  ]);
});

test("the bench follows unsaved reordering and switching off", async ({ page, weir }) => {
  const rules = [
    rule("pii_redactor input redact"),
    rule("pattern input deny", { words: ["nora"] }),
  ];
  const policy = await weir.policy("P", ...rules, rule("json_repair output repair"));
  await weir.open(`policies/${policy.id}`);
  await prompt(page).fill("Ask nora@example.org now");
  await page.getByLabel("Model output").fill("[1, 2");
  const sent = page.getByRole("status", { name: "What the model gets" });
  await expect(sent.getByRole("deletion")).toHaveText(["nora@example.org"]);
  await expect(sent.getByRole("insertion")).toHaveText(["[REDACTED:email]"]);
  await expect(
    page.getByRole("status", { name: "What the client gets" }).getByRole("insertion"),
  ).toHaveText(["]"]);

  await button(page, "Move Custom pattern up").click();
  await expect(steps(page, "Verdicts on the input")).toHaveText([/pattern.*Deny/, /Not reached/]);
  await page.getByRole("switch", { name: "Run Custom pattern" }).uncheck();
  await expect(steps(page, "Verdicts on the input")).toHaveText([/Personal data.*Redact/]);
  expect(await stored(weir, policy)).toEqual(policy);

  await save(page);
  expect((await stored(weir, policy)).rules).toMatchObject([
    { guardrail_id: "pattern", enabled: false },
    rules[0],
    {},
  ]);
});

test("the bench sends nothing to a checker until it is asked to", async ({ page, weir }) => {
  const policy = await weir.policy("P", rule("webhook input deny", { checker: "judge" }));
  await weir.open(`policies/${policy.id}`);
  await expect(page.getByText("No input rule is on")).toBeVisible();
  await button(page, "Run them too").click();
  await expect(steps(page, "Verdicts on the input")).toHaveText([/Checker failed.*Deny/]);
});

test("nothing is edited during a save, and a discard shows the latest version", async ({
  page,
  weir,
}) => {
  const policy = await weir.policy("P");
  await weir.open(`policies/${policy.id}`);
  await page.getByLabel("Name").fill("Mine");
  const asked = new Promise((resolve) => page.route(`**/${policy.id}`, resolve, { times: 1 }));
  await page.keyboard.press("Enter");
  const route = await asked;
  await page.keyboard.type(" and more");
  await route.abort();
  await expect(page.getByText("cannot be reached")).toBeVisible();
  await expect(page.getByLabel("Name")).toHaveValue("Mine");

  await weir.admin(`PATCH guardrail-policies/${policy.id}`, { name: "Theirs" });
  await button(page, "Discard").click();
  await expect(page.getByLabel("Name")).toHaveValue("Theirs");
});

test("a verdict that is changed and changed back keeps its settings", async ({ page, weir }) => {
  const config = { history: "ignore", sensitivity: "high" };
  const policy = await weir.policy("P", rule("prompt_injection input deny", config));
  await weir.open(`policies/${policy.id}`);
  await button(page, "Prompt injection").click();
  await page.getByLabel("Verdict of").selectOption("Flag");
  await expect(page.getByLabel("earlier turn")).toHaveCount(0);
  await page.getByLabel("Verdict of").selectOption("Deny");
  await expect(page.getByLabel("earlier turn")).toHaveValue("ignore");
  await expect(button(page, "Save")).toBeDisabled();

  await page.getByLabel("Verdict of").selectOption("Flag");
  await save(page);
  expect((await stored(weir, policy)).rules[0].config).toEqual({ sensitivity: "high" });
});

test("text that is not JSON, and a list with nothing ticked, are called that", async ({
  page,
  weir,
}) => {
  const policy = await weir.policy(
    "P",
    rule("pii_redactor input redact", { kinds: ["ip_address"] }),
  );
  await weir.open(`policies/${policy.id}`);
  const schema = await add(page, "output", "JSON Schema");
  await schema.getByRole("textbox").fill("{type");
  await expect(schema.getByRole("alert")).toHaveText("Schema: This is not JSON.");
  await schema.getByLabel("Verdict of").selectOption("Flag");
  await expect(schema.getByRole("textbox")).toHaveValue("{type");
  await button(page, "Remove JSON Schema").click();

  await button(page, "Personal data").click();
  await page.getByLabel("IP address", { exact: true }).uncheck();
  await expect(card(page, "Personal data").getByRole("alert")).toHaveText(
    "Kinds to find: Tick at least one.",
  );
  await button(page, "Save").click();
  await expect(page.getByLabel("Credit card", { exact: true })).toBeFocused();
  expect(await stored(weir, policy)).toEqual(policy);
});

test("a checker that is not chosen is asked for", async ({ page, weir }) => {
  await weir.open("policies/new");
  const checker = await add(page, "input", "Outside checker");
  await expect(checker.getByRole("alert")).toHaveText("Checker: Choose one.");
});

test.describe("with no checker configured", () => {
  test.use({ settings: "" });

  test("a rule that needs one cannot be added, and says why", async ({ page, weir }) => {
    await weir.open("policies/new");
    await button(page, "Add an input rule").click();
    const offer = dialog(page).getByRole("button", { name: "Outside checker" });
    await expect(offer).toBeDisabled();
    await expect(offer).toContainText(/this gateway has none.*\[checkers\]/);
  });
});

test("a bad rule is marked where it is, and is not saved", async ({ page, weir }) => {
  const policy = await weir.policy("P", rule("profanity output flag"));
  await weir.open(`policies/${policy.id}`);
  const pattern = await add(page, "input", "Custom pattern");
  await pattern.getByLabel("Regular expressions").fill("ok\n(");
  await expect(pattern.getByRole("alert")).toHaveText(/^Regular expressions, item 2: /);
  await button(page, "Save").click();
  await expect(page.getByText("Not saved: a rule is not valid")).toBeVisible();
  await button(page, "Discard").click();
  await expect(pattern).toHaveCount(0);
  expect(await stored(weir, policy)).toEqual(policy);
});

test("edits outlast a look elsewhere, and do not silently replace another's", async ({
  page,
  weir,
}) => {
  const policy = await weir.policy("P", rule("profanity output flag"));
  await weir.open(`policies/${policy.id}`);
  await page.getByLabel("Verdict of Profanity").selectOption("Deny");
  await link(page.getByRole("navigation"), "Policies").click();
  await weir.admin(`PATCH guardrail-policies/${policy.id}`, { name: "Theirs" });
  await link(page, "Go on editing").click();
  await button(page, "Save").click();
  await button(page, "Save mine").click();
  await expect(page.getByRole("heading", { name: "Theirs" })).toBeVisible();
  expect((await stored(weir, policy)).rules).toMatchObject([{ verdict: "deny" }]);
});

test("a policy shows its keys, and says when they are not guarded", async ({ page, weir }) => {
  const policy = await weir.policy("P", rule("profanity input deny"));
  const { key } = await weir.key("web");
  await weir.open(`policies/${policy.id}`);
  await expect(region(page, "Keys")).toContainText("it guards nothing");
  await button(page, "Bind a key").click();
  await button(dialog(page), "Bind").click();
  await expect(link(page, "web")).toBeVisible();
  expect((await weir.say(key, "shit")).status()).toBe(422);

  await page.getByRole("switch", { name: "Enforced" }).uncheck();
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("Leave 1 key unguarded?");
  await button(page, "Cancel").click();
  await expect(page.locator("form[aria-busy]")).toHaveCount(0);
  expect((await weir.say(key, "shit")).status()).toBe(422);
  await button(page, "Save").click();
  await button(page, "Stop guarding").click();
  await expect(button(page, "Save")).toBeDisabled();
  await expect(button(page, "Save")).toBeFocused();
  await expect(region(page, "Keys")).toContainText("these keys are unguarded");
  await button(page, "Delete").click();
  await expect(dialog(page)).toContainText("1 key will go on working, unguarded");
  await button(dialog(page), "Delete").click();
  await expect(page.getByText("Use this preset")).toHaveCount(4);
});
