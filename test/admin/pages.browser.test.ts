import { beforeAll, describe, expect, it } from "vitest";
import { hashOf } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { eicar } from "../support/eicar.ts";
import { ruleFor, serve } from "../support/intel.ts";
import { startServer } from "../support/server.ts";

const MARKUP = `<img src=x>"'&`;
const hostile = (length) => MARKUP.padEnd(length, "W");

let server;
let admin;
beforeAll(async () => {
  server = await startServer("sqlite", { FEEDS: "none", NO_PROXY: "*" });
  admin = await server.admin(hostile(80));
});

async function send(page, button, values = {}) {
  for (const [name, value] of Object.entries(values)) await page.locator(`main [name=${name}]`).first().fill(value);
  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name: button }).first().click()]);
}

async function expectPage(page, ...texts) {
  for (const text of texts) expect(await page.locator("main").textContent()).toContain(text);
  expect(await page.locator("main img").count()).toBe(0);
  await expectSoundPage(page);
}

async function open(path, options) {
  const page = await openPage(server, admin, options);
  await page.goto(path);
  return page;
}

describe.skipIf(lacksBrowser("Administration pages"))("an administrator's pages", () => {
  it("chart the verdicts, with the same figures in a table", async () => {
    await admin.upload(eicar());
    const page = await open("/admin?days=7");
    expect(await page.getByRole("img", { name: "1 malicious, 0 suspicious" }).locator("rect").count()).toBe(1);
    await page.locator("summary").click();
    const today = page.getByRole("region", { name: "each day" }).locator("tbody tr").first();
    expect(await today.locator("td").allTextContents()).toEqual(["1", "0", "1", "0", "0", "0"]);
    await expectPage(page, "last 7 days", "68 bytes in 1 distinct file");
  });

  it("create an account, hand over its link, change it and delete it", async () => {
    const userEmail = `o'${"w".repeat(200)}@example.test`;
    const page = await open("/admin/users");
    await send(page, "Create account", { userEmail: "nobody", username: hostile(80) });
    await expectPage(page, "not a valid e-mail address", hostile(80));
    await send(page, "Create account", { userEmail });
    await expectPage(page, "The account was created.", userEmail, hostile(80));

    const link = await page.locator("#reset-link").textContent();
    const newcomer = await openPage(server);
    await newcomer.goto(link);
    await expectPage(newcomer, userEmail);
    await send(newcomer, "Set password", { password: "their own password" });
    expect(await newcomer.getByRole("status").textContent()).toContain("you are logged in");
    expect((await newcomer.goto(link)).status()).toBe(404);

    await send(page, "Save", { quota: "2 gb" });
    expect(await page.locator("[name=quota]").inputValue()).toBe("2 GB");
    await send(page, "Disable");
    await newcomer.goto("/account");
    expect(newcomer.url()).toContain("/login");
    await send(page, "Delete account", { confirmation: "someone@example.test" });
    expect(await page.getByRole("alert").textContent()).toContain("nothing was deleted");
    await send(page, "Delete account", { confirmation: userEmail });
    expect(await page.locator(".rows > li").count()).toBe(1);
  });

  it("keep what was typed into a policy that is refused", async () => {
    const page = await open("/admin/policy");
    await page.getByLabel("Limited to domains").check();
    await send(page, "Save policy", { signUpDomains: hostile(300), retentionDays: "90 days" });
    await expectPage(page, "is not a domain");
    await send(page, "Save policy", { signUpDomains: "@Example.test" });
    await send(page, "Save and delete them");
    const policy = { signUp: "domains", signUpDomains: ["example.test"], retentionDays: 90, quota: 0, auditDays: 365 };
    expect((await admin.get("/admin/policy")).body).toMatchObject(policy);
  });

  it("add, update, import and remove sources", async () => {
    const feed = await serve({
      "*": `${hashOf("one file")}\n${hashOf("two files")}\n${hashOf("three")}\n${hostile(300)}`,
    });
    const page = await open("/admin/sources");
    await send(page, "Add feed", { url: `${feed.url}/${"w".repeat(300)}`, name: hostile(100) });
    expect(await page.locator("main").textContent()).toMatch(/The feed was added.*3 hashes/s);
    await send(page, "Update all now");
    expect(await page.getByRole("status").textContent()).toContain("1 unchanged");
    const buffer = Buffer.from(ruleFor("Imported", "an imported marker"));
    await page.locator("[name=file]").setInputFiles({ name: hostile(200), mimeType: "text/plain", buffer });
    await send(page, /^Import$/);
    await page.getByText("1 bad line").click();
    await expectPage(page, "3 hashes", `Line 4: ${MARKUP}`, hostile(200));
    await send(page, "Switch off");
    await send(page, "Remove");
    await send(page, "Remove the source");
    expect(await page.locator("main").textContent()).not.toContain("127.0.0.1");
  });

  it("show a compile error at its line, keep the text, and switch a rule off", async () => {
    const source = `// </textarea>${hostile(300)}\nrule Noisy {\n  condition: /* é😀 */ oops\n}`;
    const page = await open("/admin/rules/editor");
    await send(page, "Save rule", { name: hostile(100), source });
    expect(await page.locator("mark").textContent()).toBe("oops");
    expect(await page.locator("[name=source]").inputValue()).toBe(source);
    await expectPage(page, "Line 3, column");
    await send(page, "Save rule", { source: ruleFor("Noisy", "marker") });
    await send(page, "Switch off", { ruleName: "Noisy", reason: hostile(300) });
    await send(page, "Keep it off anyway");
    await expectPage(page, hostile(100), hostile(300));
    await page.goto("/admin/rules/editor");
    await send(page, "Save rule", { name: hostile(100) });
    expect(await page.getByRole("alert").textContent()).toContain("already saved under that name");
    await page.goto("/admin/rules");
    await send(page, "Switch on");
    await page.getByRole("link", { name: "Edit" }).click();
    await send(page, "Save rule", { source: ruleFor("Quiet", "marker") });
    expect((await admin.get("/admin/rules")).body.items).toMatchObject([{ source: ruleFor("Quiet", "marker") }]);
    await page.getByRole("link", { name: "Edit" }).click();
    await send(page, "Delete rule");
    await send(page, "Delete the rule");
    expect([server.context.intel.status().savedRules, server.context.intel.status().overrides]).toEqual([[], []]);
  });

  it("work without JavaScript", async () => {
    const page = await open("/admin/allowed?value=plain.example.test", { javaScriptEnabled: false });
    await send(page, "Allow", { reason: "Our supplier" });
    expect((await admin.get("/admin/allowed")).body.items).toMatchObject([{ value: "plain.example.test" }]);
    await send(page, "Remove");
    await send(page, "Remove it");
    expect((await admin.get("/admin/allowed")).body.items).toEqual([]);
  });

  it("allow a domain, and show that in the audit log", async () => {
    const page = await open("/admin/allowed");
    await send(page, "Allow", { value: "shop.example.test", reason: hostile(300) });
    await expectPage(page, "shop.example.test", hostile(300));
    await send(page, "Remove");
    await send(page, "Remove it");
    await page.getByRole("link", { name: "Audit log" }).click();
    await page.getByLabel("Action").selectOption("allowance-added");
    await send(page, "Filter", { user: admin.email });
    const actions = await page.locator(".rows .row-title").allTextContents();
    expect([...new Set(actions)]).toEqual(["Allowance added"]);
    await expectPage(page, `shop.example.test: ${hostile(300)}`);
  });
});
