import { button, dialog, expect, link, rows, rule, test } from "./fixtures.js";

test("a key is unbound and revoked, each after a question", async ({ page, weir }) => {
  const { key } = await weir.key("web", await weir.policy("P", rule("profanity input deny")));
  const status = async () => (await weir.say(key, "shit")).status();
  await weir.open("keys");
  await button(page, "Unbind: web").click();
  await button(page, "Cancel").click();
  expect(await status()).toBe(422);
  await button(page, "Unbind: web").click();
  await button(dialog(page), "Unbind").click();
  await expect(rows(page, "Keys")).toHaveText([/Unguarded/]);
  expect(await status()).toBe(200);

  await button(page, "Revoke: web").click();
  await button(dialog(page), "Revoke").click();
  await expect(page.getByText("No key matches")).toBeVisible();
  expect(await status()).toBe(401);
  await page.getByLabel("Show").selectOption("all");
  await expect(rows(page, "Keys")).toHaveText([/Revoked/]);
});

test("a key whose policy enforces nothing is unguarded too", async ({ page, weir }) => {
  await weir.key("guarded", await weir.policy("P", rule("profanity input deny")));
  await weir.key("idle", await weir.policy("Empty"));
  await weir.open("");
  await page.getByRole("link", { name: "Review keys" }).click();
  await expect(rows(page, "Keys")).toHaveText([/idle.*Unguarded.*no rule switched on/]);
});

test("a long list is shown in parts, and can be searched", async ({ page, weir }) => {
  const keys = Array.from({ length: 150 }, (_, n) => ({
    name: `key ${n}`,
    sha256: String(n + 1).padStart(64, "0"),
    policy: null,
  }));
  await weir.admin("POST apply", { keys });
  await weir.open("keys");
  await expect(rows(page, "Keys")).toHaveCount(100);
  await button(page, "Show more").click();
  await expect(rows(page, "Keys")).toHaveCount(150);
  await page.getByLabel("Search").fill("KEY 149");
  await expect(rows(page, "Keys")).toHaveCount(1);

  await link(page, "Log: key 149").click();
  await expect(page.getByText("No evaluations to show")).toBeVisible();
  await page.goBack();
  await expect(page.getByLabel("Search")).toHaveValue("KEY 149");
  await expect(rows(page, "Keys")).toHaveCount(1);
  await page.getByLabel("Search").fill("gk_pasted");
  await expect(page).toHaveURL(/#\/keys$/);
});

test("a new key is not offered first to a policy that guards nothing", async ({ page, weir }) => {
  const rules = [rule("profanity input deny")];
  const off = await weir.admin("POST guardrail-policies", {
    name: "Off",
    rules,
    enabled: false,
    is_default: true,
  });
  const menu = dialog(page).getByLabel("Policy");
  await weir.open("keys");
  await button(page, "Create key").click();
  await expect(menu).toHaveValue("");
  await expect(dialog(page)).toContainText("unguarded until you bind it");

  const guarding = await weir.policy("On", ...rules);
  await weir.policy("Empty");
  await page.reload();
  await button(page, "Create key").click();
  await expect(menu).toHaveValue(guarding.id);
  await expect(dialog(page).getByText("This key is unguarded")).toHaveCount(0);
  await menu.selectOption(off.id);
  await expect(dialog(page)).toContainText("unguarded while its policy is switched off");
});

test("a member is offered only what their token may do", async ({ page, weir }) => {
  const { id: org_id } = await weir.admin("POST orgs", { name: "Acme" });
  const grant = async (user_id, ...permissions) =>
    (await weir.admin("POST admin-tokens", { user_id, org_id, permissions })).token;
  const [ana, bob] = [await grant("ana", "team-config"), await grant("bob")];
  await weir.open("policies/new?preset=pii-safe", ana);
  await page.getByLabel("Scope").selectOption("team");
  await button(page, "Create policy").click();
  await button(page, "Create a key").click();
  await page.keyboard.type("web\n");
  await button(page, "Done").click();

  await weir.open("keys", bob);
  await expect(rows(page, "Keys")).toHaveText([/web.*ana.*Guarded/]);
  await expect(rows(page, "Keys").getByRole("button")).toHaveCount(0);
  await page.getByRole("link", { name: "PII-safe" }).click();
  await expect(page.getByText("cannot change team policies")).toBeVisible();
  await expect(page.getByRole("button", { name: /^(Save|Delete)$/ })).toHaveCount(0);
});
