import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { eicar } from "../support/eicar.ts";
import { startServer } from "../support/server.ts";

const LONG = `<img src=x>'&amp;${"w".repeat(300)}.txt`;

const click = (page, name) => page.getByRole("button", { name }).click();
const choose = (page, files) =>
  page
    .locator("input[type=file]")
    .setInputFiles(Object.entries(files).map(([name, buffer]) => ({ name, buffer, mimeType: "text/plain" })));
// A batch's page reloads itself, which can cut a reading short.
const badgesOn = (page) =>
  page
    .locator(".uploads .badge, [data-results] .badge")
    .allInnerTexts()
    .catch(() => []);
const expectBadges = (page, words) => expect.poll(() => badgesOn(page), { timeout: 60_000 }).toEqual(words);

describe.skipIf(lacksBrowser("Uploading in a browser"))("in Chromium", () => {
  let server;
  beforeAll(async () => {
    server = await startServer("sqlite", { MAX_FILE_SIZE: "1000" });
  });

  test("dropped files get a progress bar, a live status and a verdict each", async () => {
    const paused = await startServer("sqlite", { MAX_FILE_SIZE: "1000" }, { work: false });
    const member = await paused.member();
    const page = await openPage(paused, member);
    await page.goto("/");
    await choose(page, { "test.com": eicar() });
    const dataTransfer = await page.evaluateHandle((name) => {
      const transfer = new DataTransfer();
      for (const file of [new File(["A note"], name), new File([], "empty"), new File(["x".repeat(1001)], "large")])
        transfer.items.add(file);
      return transfer;
    }, LONG);
    await page.locator(".drop-zone").dispatchEvent("drop", { dataTransfer });
    expect(await page.locator(".uploads .row-title").allInnerTexts()).toEqual(["test.com", LONG, "empty", "large"]);
    await page.locator("[data-upload] [name=private]").check();
    await click(page, "Scan file");
    await expectBadges(page, ["Scanning", "Scanning", "Not scanned", "Not scanned"]);
    const bars = await page.locator(".uploads progress").evaluateAll((all) => all.map((bar) => bar.value));
    expect(bars).toEqual([1, 1, 0, 0]);
    expect((await page.getByRole("alert").allInnerTexts()).join()).toMatch(/is empty.*limit of 1,000 bytes/);
    paused.work();
    await expectBadges(page, ["Malicious", "No threats found", "Not scanned", "Not scanned"]);
    await expectSoundPage(page);
    expect((await member.get("/files")).body.items.map((row) => row.private)).toEqual([true, true]);
    await page.getByRole("link", { name: "test.com" }).click();
    await page.getByRole("heading", { level: 1, name: "Malicious" }).waitFor();
  });

  test("one file ends on its report, which says when it was seen before", async () => {
    const member = await server.member();
    const note = uniqueText();
    await member.upload(note);
    const page = await openPage(server, member);
    await page.goto("/upload");
    await choose(page, { "note.txt": note });
    await click(page, "Scan file");
    await page.getByText("This file has been seen before.").waitFor();
    expect(page.url()).toBe(`${server.url}/files/${hashOf(note)}`);
  });

  test("an upload that meets a rate limit waits and is sent again", async () => {
    const page = await openPage(server, await server.member());
    const refusal = { status: 429, headers: { "retry-after": "1" }, json: { statusMessage: "Too many requests." } };
    await page.route(/\/api\/v1\/files\?/, (route) => route.fulfill(refusal), { times: 1 });
    const statuses = [];
    page.on("response", (response) => response.request().method() === "POST" && statuses.push(response.status()));
    const note = uniqueText();
    await page.goto("/upload");
    await choose(page, { "note.txt": note });
    await click(page, "Scan file");
    await page.waitForURL(`/files/${hashOf(note)}`);
    expect(statuses.slice(0, 2)).toEqual([429, expect.toBeOneOf([200, 202])]);
  });

  test.each(["with", "without"])("a check by hash uploads nothing, %s crypto.subtle", async (subtle) => {
    const member = await server.member();
    await (await server.member()).upload(eicar());
    const page = await openPage(server, member);
    if (subtle === "without") await page.addInitScript(() => delete Crypto.prototype.subtle);
    await page.goto("/upload");
    const large = randomBytes(5000);
    await choose(page, { "test.com": eicar(), [LONG]: large });
    await click(page, "Check by hash");
    await expectBadges(page, ["Malicious", "Not known"]);
    expect(await page.locator(".uploads").innerText()).toContain(hashOf(large));
    expect((await member.get("/files")).body.items).toEqual([]);
    await expectSoundPage(page);
  });

  test("several files go in one form without JavaScript", async () => {
    const note = uniqueText();
    const page = await openPage(server, await server.member(), { javaScriptEnabled: false });
    await page.goto("/upload");
    expect(await page.getByRole("button", { name: "Check by hash" }).count()).toBe(0);
    await choose(page, { "test.com": eicar(), ["w".repeat(1025)]: uniqueText(), [LONG]: note });
    await click(page, "Scan file");
    await expectBadges(page, ["Malicious", "Not scanned", "No threats found"]);
    expect(await page.getByRole("list", { name: "Results" }).innerText()).toContain("longer than 1024 characters");
    expect(await page.locator(".row-title").last().innerText()).toBe(LONG);
  });
});
