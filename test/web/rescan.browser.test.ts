import { describe, expect, test } from "vitest";
import { uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { ruleFor, writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";

describe.skipIf(lacksBrowser("Rescanning and printing in a browser"))("in Chromium", () => {
  test("a report with old rules is rescanned, shows its history, and prints without its controls", async () => {
    const server = await startServer("sqlite", { RECHECK_DAYS: "0" });
    const member = await server.member();
    const { sha256 } = (await member.upload(uniqueText("LATE-MARKER"))).body;
    writeFiles(server.context.settings.rulesDir, { "new.yar": ruleFor("Late_Rule", "LATE-MARKER") });
    await server.context.intel.refresh();

    const page = await openPage(server, member);
    await page.goto(`/files/${sha256}`);
    expect(await page.locator("main").innerText()).toMatch(/No threats found.*rules are out of date/s);
    await page.getByRole("button", { name: "Rescan" }).click();
    const history = page.locator("section", { has: page.getByRole("heading", { name: "Verdict history" }) });
    await history.waitFor();
    expect(await history.locator(".status").allInnerTexts()).toEqual(["Malicious", "No threats found"]);
    expect(await page.locator("main").innerText()).not.toContain("out of date");
    await expectSoundPage(page);

    const controls = page.locator(":is(button, input, .button, .tabs):visible");
    expect(await controls.count()).toBeGreaterThan(0);
    await page.emulateMedia({ media: "print" });
    expect(await controls.count()).toBe(0);
    expect(await page.locator("main").innerText()).toMatch(new RegExp(`Malicious.*${sha256}.*Late_Rule`, "s"));
  });
});
