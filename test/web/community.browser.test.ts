import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { startServer } from "../support/server.ts";

const MARKUP = `<img src=x>"'&amp;=1+1`;
const LONG = `${MARKUP}${"w".repeat(300)}`;
const link = (page, name) => page.getByRole("link", { name, exact: true }).first();

async function follow(page, control) {
  await Promise.all([page.waitForEvent("load"), control.click()]);
}
const press = (page, name) => follow(page, page.getByRole("button", { name }));

describe.skipIf(lacksBrowser("Community and content in a browser"))("in Chromium", () => {
  let server;
  let member;
  beforeAll(async () => {
    server = await startServer();
    member = await server.member(LONG.slice(0, 80));
    await member.patch("/account", { name: LONG.slice(0, 200), desc: LONG });
  });

  test.each([
    ["file", async () => `/files/${(await member.upload(uniqueText(), LONG)).body.sha256}`],
    ["URL", async () => `/urls/${(await member.submitUrl(`a.example.test/${LONG}`, { private: true })).body.id}`],
    ["domain", async () => "/domains/a.example.test"],
  ])("a %s is commented on, tagged and voted on, without JavaScript", async (_kind, submit) => {
    const path = `${await submit()}/community`;
    const page = await openPage(server, member, { javaScriptEnabled: false });
    await page.goto(path);
    await page.getByLabel("Add a comment").fill(`${LONG}\n#Mail`);
    await press(page, "Post comment");
    expect(await page.locator(".comments .prose").innerText()).toBe(`${LONG}\n#Mail`);
    expect(await link(page, "#Mail").getAttribute("href")).toBe("/search?q=tag%3Amail");

    await page.getByLabel("New tags").fill(MARKUP);
    await press(page, "Add tags");
    expect(await page.getByRole("alert").innerText()).toMatch(/"<img" cannot be a tag/);
    expect(await page.getByLabel("New tags").inputValue()).toBe(MARKUP);
    await page.getByLabel("New tags").fill(`Loader, ${"w".repeat(64)}`);
    await press(page, "Add tags");
    await press(page, "Remove the tag loader");
    expect(await page.locator(".removable a").allInnerTexts()).toEqual(["mail", "w".repeat(64)]);

    await press(page, "Harmless");
    await press(page, "Malicious");
    expect(await page.locator(".ballot .count").allInnerTexts()).toEqual(["0", "1"]);
    const scripted = await openPage(server, member);
    await scripted.goto(path);
    await expectSoundPage(scripted);
    await press(page, "Malicious");
    expect(await page.locator(".ballot .count").allInnerTexts()).toEqual(["0", "0"]);
    await press(page, "Delete the comment");
    await page.getByRole("heading", { name: "Delete this comment?" }).waitFor();
    await press(page, "Delete the comment");
    expect([page.url(), await page.locator(".comments").count()]).toEqual([server.url + path, 0]);
  });

  test("a comment leads to its author's profile", async () => {
    const path = `/files/${(await member.upload(uniqueText(), LONG)).body.sha256}`;
    await member.post(`${path}/comments`, { text: LONG });
    const page = await openPage(server, await server.member());
    await page.goto(`${path}/community`);
    expect(await page.getByRole("button", { name: "Delete the comment" }).count()).toBe(0);
    await follow(page, link(page, member.username));
    expect(await page.locator("h1").innerText()).toBe(member.username);
    expect(await page.locator(".profile .prose").innerText()).toBe(LONG);
    expect(await page.locator(".rows .row-title").first().innerText()).toBe(LONG);
    expect(await page.content()).not.toContain(member.email);
    await expectSoundPage(page);
    await follow(page, link(page, "Comments"));
    expect(await page.locator(".comments .prose").allInnerTexts()).toEqual([LONG]);
    await expectSoundPage(page);
  });

  test("strings lead to the hex view; the entropy plot follows the file", async () => {
    const bytes = Buffer.concat([Buffer.alloc(4100), Buffer.from(LONG), Buffer.alloc(4000), randomBytes(2048)]);
    const page = await openPage(server, member);
    await page.goto(`/files/${(await member.upload(bytes, LONG)).body.sha256}/details`);
    expect(await page.locator("svg.chart").getAttribute("aria-label")).toMatch(/from 0\.00 to 7\.\d\d bits/);
    await expectSoundPage(page);
    await follow(page, link(page, "Content"));
    expect(await page.locator(".strings .prose").first().innerText()).toBe(LONG);
    await expectSoundPage(page);
    await follow(page, link(page, "0x00001004"));
    const firstLine = async () => (await page.locator("pre").innerText()).split("\n")[0];
    expect(await firstLine()).toBe(`0x00001000  00 00 00 00 3c 69 6d 67  20 73 72 63 3d 78 3e 22  ....<img src=x>"`);
    await expectSoundPage(page);
    await follow(page, link(page, "Next page"));
    expect(await firstLine()).toMatch(/^0x00001400 /);

    await page.getByLabel("From offset").fill(MARKUP);
    await press(page, "Show");
    expect(await page.getByRole("alert").innerText()).toMatch(/must be a whole number/);
    expect(await page.getByLabel("From offset").inputValue()).toBe(MARKUP);
    await page.getByLabel("From offset").fill(" 0X1F ");
    await press(page, "Show");
    expect(await firstLine()).toMatch(/^0x0000001f /);
    const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Locked zip").click()]);
    expect(download.suggestedFilename()).toMatch(/^[\da-f]{64}\.zip$/);
  });
});
