import { save, stored } from "./editing.js";
import { button, dialog, expect, link, rule, test } from "./fixtures.js";

const RULES = [rule("profanity input deny"), rule("max_length input truncate")];

test("the focus and the open rules outlast a save and a discard", async ({ page, weir }) => {
  const limit = page.getByLabel("Most tokens").first();
  async function isUndisturbed() {
    await expect(button(page, "Save")).toBeDisabled();
    await expect(button(page, "Save")).toBeFocused();
    await expect(limit).toBeVisible();
    await expect(button(page, "Length limit").last()).toHaveAttribute("aria-expanded", "false");
  }
  await weir.open("policies/new?preset=cost-conscious");
  await button(page, "Length limit").first().click();
  await button(page, "Create policy").click();
  await isUndisturbed();
  await limit.fill("7");
  await save(page);
  await isUndisturbed();
  await limit.fill("8");
  await button(page, "Discard").click();
  await isUndisturbed();
  await expect(limit).toHaveValue("7");
});

test("Enter in a rule's field saves nothing", async ({ page, weir }) => {
  const policy = await weir.policy("P", ...RULES);
  await weir.open(`policies/${policy.id}`);
  await button(page, "Length limit").click();
  await page.getByLabel("Most tokens").pressSequentially("1\n2");
  await expect(page.getByLabel("Most tokens")).toHaveValue("12");
  await expect(page.getByText("Not saved", { exact: true })).toBeVisible();
  expect(await stored(weir, policy)).toEqual(policy);
});

test("switching off the last rule of a policy with keys is asked about", async ({ page, weir }) => {
  const policy = await weir.policy("P", RULES[0]);
  await weir.key("web", policy);
  await weir.open(`policies/${policy.id}`);
  await page.getByRole("switch", { name: "Run Profanity" }).uncheck();
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("has no rule switched on");
  expect(await stored(weir, policy)).toEqual(policy);
});

test.describe("the draft of a policy that was deleted elsewhere", () => {
  test.beforeEach(async ({ page, weir }) => {
    const policy = await weir.policy("P", ...RULES);
    await weir.open(`policies/${policy.id}`);
    await page.getByLabel("Verdict of Profanity").selectOption("Flag");
    await weir.admin(`DELETE guardrail-policies/${policy.id}`);
  });

  const ways = {
    "a save": (page) => button(page, "Save").click(),
    "a look elsewhere": async (page) => {
      await link(page.getByRole("navigation"), "Policies").click();
      await link(page, "Go on editing").click();
    },
  };
  for (const [way, go] of Object.entries(ways)) {
    test(`can be saved as a new one after ${way}`, async ({ page, weir }) => {
      await go(page);
      await expect(page.getByText("was deleted elsewhere")).toBeVisible();
      await button(page, "Save as a new policy").click();
      await expect(button(page, "Save")).toBeDisabled();
      const { policies } = await weir.admin("GET guardrail-policies");
      expect(policies).toMatchObject([{ name: "P", rules: [{ verdict: "flag" }, RULES[1]] }]);
      expect(page.url()).toContain(policies[0].id);
    });
  }

  test("can be discarded", async ({ page }) => {
    await button(page, "Discard").click();
    await expect(page.getByText("Start your first policy")).toBeVisible();
    await expect(link(page, "Go on editing")).toHaveCount(0);
  });
});
