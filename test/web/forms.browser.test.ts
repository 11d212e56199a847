import { beforeAll, describe, expect, test } from "vitest";
import { files } from "../../src/store/records/submissions.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { eicar } from "../support/eicar.ts";
import { PASSWORD, startServer } from "../support/server.ts";

const PHONE = { width: 360, height: 640 };
const RULES = 'rule Typed { strings: $a = "typed with care" condition: $a }';

const button = (page, name) => page.getByRole("button", { name });
const see = (page, text) => page.getByText(text).first().waitFor();
const privateBox = (page) => page.locator("[data-upload] [name=private]");
const choose = (page, chosen) =>
  page
    .locator("input[type=file]")
    .setInputFiles(Object.entries(chosen).map(([name, buffer]) => ({ name, buffer, mimeType: "text/plain" })));
const privacyOf = async (member) =>
  Object.fromEntries((await member.get("/files")).body.items.map((row) => [row.fileName, row.private]));

async function expectBadges(page, words) {
  // A batch's page reloads itself, which can cut a reading short.
  const read = () =>
    page
      .locator(".rows .badge")
      .allInnerTexts()
      .catch(() => []);
  await expect.poll(read, { timeout: 90_000 }).toEqual(words);
}

async function logIn(page, member) {
  await page.locator("[name=userEmail]").fill(member.email);
  await page.locator("[name=password]").fill(PASSWORD);
  await page.locator("main").getByRole("button", { name: "Log in" }).click();
}

describe.skipIf(lacksBrowser("Forms in a browser"))("in Chromium", () => {
  let server;
  beforeAll(async () => {
    server = await startServer();
  });

  describe.each([true, false])("with JavaScript %s", (javaScriptEnabled) => {
    async function open(member, path, { at = server, ...options } = {}) {
      const page = await openPage(at, member, { javaScriptEnabled, ...options });
      await page.goto(path);
      return page;
    }
    // axe is a script itself.
    const expectSound = (page) => javaScriptEnabled && expectSoundPage(page);

    test("Private survives a refusal, the rest of a batch goes through, and each row can change", async () => {
      const member = await server.member();
      const page = await open(member, "/");
      await privateBox(page).check();
      await choose(page, { "hollow.txt": Buffer.alloc(0) });
      await button(page, "Scan file").click();
      await see(page, "The file is empty.");
      expect(await page.locator("[data-upload]").innerText()).toContain("hollow.txt");
      expect(await privateBox(page).isChecked()).toBe(true);

      await choose(page, { "a.txt": uniqueText(), "hollow.txt": Buffer.alloc(0), "b.txt": uniqueText() });
      await button(page, "Scan file").click();
      await page.waitForURL(/\/batches\//);
      await page.reload();
      await see(page, "Finished.");
      await expectBadges(page, ["No threats found", "Not scanned", "No threats found"]);
      expect(await privateBox(page).isChecked()).toBe(true);
      await expectSound(page);

      await button(page, "Make public… b.txt").click();
      await see(page, "Members will see what you named it: “b.txt”.");
      expect(await privacyOf(member)).toEqual({ "a.txt": true, "b.txt": true });
      await button(page, "Make it public").click();
      await see(page, "The file is public.");
      expect(await privacyOf(member)).toEqual({ "a.txt": true, "b.txt": false });
      await page.getByRole("link", { name: "b.txt" }).click();
      await button(page, /^Make private$/).click();
      await see(page, "The file is private");
      expect(await privacyOf(member)).toEqual({ "a.txt": true, "b.txt": true });
    });

    test("a pasted list becomes a batch that updates itself and survives Back", async () => {
      const paused = await startServer("sqlite", {}, { work: false });
      const page = await open(await paused.member(), "/", { at: paused });
      const box = page.getByRole("textbox", { name: "URL" });
      await box.fill("- https://a.example.test/one");
      await box.press("Enter");
      await page.keyboard.insertText("2. b.example.test/two\tseen on Monday\nno address here");
      await button(page, "Check URL").click();
      await expectBadges(page, ["Scanning", "Scanning", "Not checked"]);
      paused.work();
      await see(page, "Finished.");
      await page.getByRole("link", { name: "http://b.example.test/two", exact: true }).click();
      await page.waitForURL(/\/urls\//);
      await page.goBack();
      await expectBadges(page, ["No threats found", "No threats found", "Not checked"]);
      expect(await box.inputValue()).toBe("no address here");
      await expectSound(page);
    });

    test("a refusal is in view on a phone, above what was typed", async () => {
      const page = await open(await server.member(), "/", { viewport: PHONE });
      await page.locator("[name=url]").fill("not a link");
      await button(page, "Check URL").click();
      const isInView = async () => {
        const { y, height } = await page.getByRole("alert").boundingBox();
        return y >= 0 && y + height <= PHONE.height;
      };
      await expect.poll(isInView, { timeout: 20_000 }).toBe(true);
      expect(await page.locator("[name=url]").inputValue()).toBe("not a link");
    });

    test("deleting says what will go, and a double click deletes once", async () => {
      const [member, other] = [await server.member(), await server.member()];
      const path = `/files/${(await member.upload(uniqueText(), "minutes.txt")).body.sha256}`;
      await other.post(`${path}/comments`, { text: "Mine too #seen" });
      const page = await open(member, path);
      await button(page, "Delete…").click();
      await see(page, "Its discussion goes too: 1 comment (1 by other members) and 1 tag.");
      await expectSound(page);
      expect((await member.get(path)).status).toBe(200);
      // The first click's request gets through, and its answer is thrown away.
      await page.route("**/delete", async (route) => route.fetch({ maxRedirects: 0 }).then(() => route.continue()));
      await button(page, "Delete the file").click();
      await see(page, "The file was deleted.");
      expect((await member.get(path)).status).toBe(404);
    });

    test("a shorter retention says how much will go, and Cancel keeps what was typed", async () => {
      const admin = await server.admin();
      const { sha256 } = (await admin.upload(uniqueText())).body;
      await server.context.db(files).updateMany({ sha256 }, { set: { submittedAt: 1 } });
      const page = await open(admin, "/admin/policy");
      await page.locator("[name=retentionDays]").fill("1");
      await button(page, "Save policy").click();
      await see(page, /1 file \(\d+ bytes\) and 0 URLs are older than 1 day/);
      await page.getByRole("link", { name: "Cancel" }).click();
      expect(await page.locator("[name=retentionDays]").inputValue()).toBe("1");
      expect((await admin.get("/admin/policy")).body.retentionDays).toBe(0);
      await admin.delete(`/files/${sha256}`);
    });

    test("a rule outlives its login, and a double click saves one live hunt", async () => {
      const member = await server.member();
      const page = await open(member, "/hunts");
      await page.locator("[name=rules]").fill(RULES);
      await page.context().clearCookies();
      await button(page, "Save as a live hunt").click();
      await see(page, "Your login had ended");
      await logIn(page, member);
      await see(page, "What you typed is back in the form.");
      expect(await page.locator("[name=rules]").inputValue()).toBe(RULES);
      await button(page, "Save as a live hunt").dblclick();
      await see(page, "The live hunt was saved.");
      expect((await member.get("/live-hunts")).body.items).toHaveLength(1);
    });
  });

  test("the landing page takes a pasted link or file anywhere, and one file of two can be private", async () => {
    const member = await server.member();
    const page = await openPage(server, undefined);
    await page.goto("/login");
    await logIn(page, member);
    await see(page, "or Ctrl+Enter");
    await page.waitForLoadState();
    const paste = (text, name) =>
      page.evaluate(
        ([text, name]) => {
          const clipboardData = new DataTransfer();
          if (name) clipboardData.items.add(new File([text], name));
          else clipboardData.setData("text/plain", text);
          document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        },
        [text, name],
      );
    await paste("https://pasted.example.test/");
    expect(await page.locator("textarea:focus").inputValue()).toBe("https://pasted.example.test/");
    await paste(String(uniqueText()), "open.txt");
    await paste(String(eicar()), "secret.com");
    await page.getByLabel("Private: secret.com").check();
    await expectSoundPage(page);
    await button(page, "Scan file").click();
    await page.waitForURL(/\/batches\//);
    expect(await privacyOf(member)).toEqual({ "open.txt": false, "secret.com": true });
    await page.getByLabel("Private: open.txt").check();
    await expect.poll(() => privacyOf(member), { timeout: 20_000 }).toEqual({ "open.txt": true, "secret.com": true });
  });

  test("an upload whose login has ended says so, and goes on after a login in another tab", async () => {
    const [member, note] = [await server.member(), uniqueText()];
    const page = await openPage(server, member);
    await page.goto("/upload");
    await choose(page, { "note.txt": note });
    await page.context().clearCookies();
    await button(page, "Scan file").click();
    await see(page, "Your login has ended.");
    const tab = await page.context().newPage();
    await tab.goto("/login");
    await logIn(tab, member);
    await button(tab, "Log out").waitFor();
    await button(page, "Scan file").click();
    await page.waitForURL(`/files/${hashOf(note)}`);
  });
});
