import { beforeAll, describe, expect, test } from "vitest";
import { uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { buildZip } from "../support/zip.ts";
import { ENDLESS_RULE, idle, lockedZip, newMarker } from "./support.ts";

const MARKUP = `<img src=x>'&amp;=1+1`;
const NAME = `"${MARKUP}`.padEnd(300, "n");

describe.skipIf(lacksBrowser("hunt and notification pages"))("pages", () => {
  let server;
  beforeAll(async () => {
    server = await startServer();
  });
  const press = (page, name) => page.getByRole("button", { name }).first().click();
  const follow = (page, name) => page.getByRole("link", { name }).first().click();
  const main = (page) => page.locator("main").innerText();

  test("a hunt: a compile error, progress, results, cancel and delete", async () => {
    const member = await server.member();
    const { marker, rules } = newMarker();
    await member.upload(buildZip({ [MARKUP]: marker }), NAME.slice(1));
    await member.upload(lockedZip(), "locked.zip");
    const page = await openPage(server, member);
    await page.goto("/hunts");
    const broken = `\n// </textarea>\nrule A { condition: /* ${MARKUP} */ nonsense }`;
    await page.getByLabel("YARA rules").fill(broken);
    await page.getByLabel("Name").last().fill(NAME);
    await press(page, "Hunt stored files");
    expect(await page.getByRole("alert").innerText()).toMatch(/Line 3:.*nonsense/);
    expect(await page.locator("mark").innerText()).toBe("nonsense");
    expect(await page.getByLabel("YARA rules").inputValue()).toBe(broken);
    await expectSoundPage(page);

    await page.getByLabel("YARA rules").fill(`// ${MARKUP}\n${rules}`);
    await press(page, "Hunt stored files");
    await page.getByText("Finished").waitFor();
    expect(await page.locator("h1").innerText()).toBe(NAME);
    expect(await page.locator(".trail bdi").innerText()).toBe(MARKUP);
    expect(await main(page)).toMatch(/2 of 2 submissions.*1 file could not be examined in full/s);
    await expectSoundPage(page);
    await follow(page, "Not fully examined");
    await page.getByRole("link", { name: "locked.zip" }).waitFor();
    await expectSoundPage(page);

    await follow(page, "Use these rules again");
    expect(await page.getByLabel("YARA rules").inputValue()).toContain(marker);
    await expectSoundPage(page);
    await page.getByLabel("YARA rules").fill(ENDLESS_RULE);
    await press(page, "Hunt stored files");
    await press(page, "Cancel");
    await page.getByText("The hunt was cancelled.").waitFor();
    await press(page, "Delete");
    await press(page, "Delete the hunt");
    await page.getByText("The hunt was deleted.").waitFor();
    expect((await member.get("/hunts")).body.items).toHaveLength(1);
  });

  test("a span of days that does not exist is refused, and the rules are kept", async () => {
    const member = await server.member();
    const page = await openPage(server, member);
    await page.goto("/hunts");
    await page.getByLabel("YARA rules").fill("rule All { condition: true }");
    // As in a browser that has no date picker.
    await page.locator("[name=since]").evaluate((input) => Object.assign(input, { type: "text", value: "2020-02-30" }));
    await press(page, "Hunt stored files");
    expect(await page.getByRole("alert").innerText()).toContain("a date that exists");
    expect(await page.getByLabel("YARA rules").inputValue()).toContain("rule All");
  });

  test("a live hunt and notifications, without JavaScript", async () => {
    const member = await server.member();
    const { marker, rules } = newMarker();
    const page = await openPage(server, member, { javaScriptEnabled: false });
    const inspector = await openPage(server, member);
    const inspect = () => inspector.goto(page.url()).then(() => expectSoundPage(inspector));
    await page.goto("/hunts");
    await page.getByLabel("YARA rules").fill("rule Nothing { condition: false }");
    await press(page, "Save as a live hunt");
    await press(page, "Switch off");
    await follow(page, "Edit");
    await page.getByLabel("YARA rules").fill("rule {");
    await page.getByLabel("Name").last().fill(NAME);
    await press(page, "Save");
    expect(await page.getByRole("alert").innerText()).toContain("Line 1:");
    await page.getByLabel("YARA rules").fill(rules);
    await press(page, "Save");
    await press(page, "Switch on");
    await page.getByText("The live hunt is on.").waitFor();
    const huntPage = page.url();

    for (const name of [NAME.slice(1), "second.txt"]) await member.upload(uniqueText(marker), name);
    await idle(server);
    writeFiles(server.context.settings.rulesDir, { "new.yar": rules });
    for (const { sha256 } of (await member.get("/files")).body.items)
      await member.post(`/files/${sha256}/rescan?wait=60`);
    for (const path of [huntPage, `${huntPage}/edit`, "/notifications"]) {
      await page.goto(path);
      expect(await main(page)).toContain(NAME);
      await inspect();
    }
    expect(await main(page)).toMatch(/went from “No threats found” to\s+Malicious.*matches your live hunt/s);
    const bell = page.locator(".masthead .count");
    expect(await bell.innerText()).toBe("4");
    await press(page, "Mark as read");
    expect(await bell.innerText()).toBe("3");
    await press(page, "Mark all as read");
    expect(await bell.count()).toBe(0);
    await press(page, "Delete the notification");
    expect(await page.locator(".rows > li").count()).toBe(3);

    await page.goto(huntPage);
    await press(page, "Dismiss second.txt");
    expect(await page.locator(".rows > li").count()).toBe(1);
    await press(page, "Clear results");
    await press(page, "Clear the results");
    expect(await main(page)).toContain("New submissions that match will be listed here");
    await press(page, "Delete");
    await press(page, "Delete the live hunt");
    expect(await main(page)).toContain("The live hunt was deleted.");
  });
});
