import { beforeAll, describe, expect, test } from "vitest";
import { retention } from "../../src/services/admin/retention.ts";
import { dayOf } from "../../src/services/expiries.ts";
import { DAY } from "../../src/services/time.ts";
import { files } from "../../src/store/records/submissions.ts";
import { uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { eicar } from "../support/eicar.ts";
import { startServer } from "../support/server.ts";
import { buildZip } from "../support/zip.ts";

const follow = (page, control) => Promise.all([page.waitForEvent("load"), control.click()]);
const press = (page, name) => follow(page, page.getByRole("button", { name, exact: true }).first());
const open = (page, name) => follow(page, page.getByRole("link", { name }).first());
const textOf = (page, selector = "main") => page.locator(selector).innerText();

describe.skipIf(lacksBrowser("What the site says, in a browser"))("in Chromium", () => {
  let server, admin, archive;
  beforeAll(async () => {
    server = await startServer();
    admin = await server.admin();
    await admin.patch("/admin/policy", { retentionDays: 30 });
    const notes = Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`notes/${n}.txt`, "A note"]));
    const zip = buildZip({ ...notes, "deep.zip": buildZip({ "check.com": eicar() }) });
    archive = `/files/${(await admin.upload(zip, "many.zip")).body.sha256}`;
  });

  describe.each([true, false])("with JavaScript %s", (javaScriptEnabled) => {
    let member, page;
    const mark = javaScriptEnabled ? "scripted" : "plain";
    /** axe is a script itself. */
    const check = (shown = page) => javaScriptEnabled && expectSoundPage(shown);
    const upload = async (name, bytes = uniqueText()) => `/files/${(await member.upload(bytes, name)).body.sha256}`;
    beforeAll(async () => {
      member = await server.member("kim");
      page = await openPage(server, member, { javaScriptEnabled });
    });

    test("retention is announced, dated, and explained afterwards", async () => {
      await page.goto("/");
      expect(await textOf(page)).toContain("deleted 30 days after");
      const path = await upload("old.txt");
      const { lastSubmittedAt } = (await member.get(path)).body;
      await page.goto(path);
      expect(await textOf(page)).toContain(`Kept until ${dayOf(Date.parse(lastSubmittedAt) + 30 * DAY)}`);
      await server.context.db(files).updateMany({ userId: member.email }, { set: { submittedAt: 1 } });
      await retention.run(server.context);
      await page.reload();
      expect(await textOf(page)).toContain("This file was deleted on");
      await page.goto("/my/files");
      expect(await textOf(page)).toContain("1 file of yours was deleted");
      await check();
    });

    test("a repeat leads my list; a search counts, names what matched, and lists the types", async () => {
      const bytes = uniqueText();
      await upload(`${mark} first.txt`, bytes);
      await upload(`${mark} between.txt`);
      await upload("renamed.txt", bytes);
      await page.goto("/my/files");
      expect(await page.locator(".row-title").allInnerTexts()).toEqual(["renamed.txt", `${mark} between.txt`]);
      await open(page, "renamed.txt");
      expect(await textOf(page, ".subject-name")).toBe("renamed.txt");

      await member.post(`/domains/${mark}.example.test/comments`, { text: `Seen in #${mark}` });
      const q = `(${mark} type:txt size:1 KB-) OR tag:${mark} OR type:nonsense`;
      await page.goto(`/search?${new URLSearchParams({ q })}`);
      expect(await textOf(page, "[data-total]")).toBe("2 results");
      expect(await page.locator(".row-title").allInnerTexts()).toEqual([`${mark} between.txt`, `${mark} first.txt`]);
      expect(await textOf(page)).toMatch(/No type is called “nonsense”.*peexe.*Added \w/s);
      await check();
      await open(page, `${mark}.example.test`);
      expect(await textOf(page, ".digest")).toContain(`Seen in #${mark}`);
    });

    test("the summary shows the discussion, and a comment is edited from there", async () => {
      const path = await upload("discussed.txt");
      await member.post(`${path}/comments`, { text: "Ticket #1234: #include <a.h>" });
      await admin.put(`${path}/vote`, { verdict: "malicious" });
      await page.goto(path);
      expect(await textOf(page, ".tabs")).toMatch(/Community\s+1/);
      await open(page, "Edit the comment");
      await check();
      await page.getByLabel("Comment").fill("Ticket #1234: #троянский");
      await press(page, "Save comment");
      await open(page, "Summary");
      expect(await page.locator(".digest .tags a").allInnerTexts()).toEqual(["троянский"]);
      expect(await textOf(page, ".digest")).toMatch(/1 vote for malicious.*Edited.*Ticket #1234/s);
      await check();
    });

    test("a visitor gets no green for a file whose name they are not shown", async () => {
      const visitor = await openPage(server, undefined, { javaScriptEnabled });
      await visitor.goto(await upload("invoice.pdf.exe"));
      expect(await textOf(visitor, ".verdict.note")).toContain("its name was not taken into account");
      await check(visitor);
    });

    test("another's sharing, a file above the quota and a feed added again are each told as they are", async () => {
      const bytes = uniqueText();
      const path = await upload("shared.txt", bytes);
      await admin.upload(bytes);
      await admin.put(`${path}/shared`);
      await page.goto(path);
      expect(await textOf(page)).toContain("Shared by another submitter");
      expect(await page.getByRole("button", { name: "Stop sharing" }).count()).toBe(0);

      await admin.patch(`/admin/users/${member.email}`, { quota: 1000 });
      await page.goto("/upload");
      await page
        .locator("[type=file]")
        .setInputFiles({ name: "a.txt", mimeType: "text/plain", buffer: Buffer.alloc(2000) });
      await page.getByRole("button", { name: "Scan file" }).click();
      await page.getByText("larger than your whole storage quota").waitFor();
      // Chromium logs the refusal that the script was given.
      expect(page.problems.splice(0).filter((problem) => !problem.includes("status of 413"))).toEqual([]);

      const url = "https://feed.example.test/list.txt";
      await admin.post("/admin/sources", { url, name: "Our list" });
      const sources = await openPage(server, admin, { javaScriptEnabled });
      await sources.goto("/admin/sources");
      await sources.locator("[name=url]").fill(url);
      await follow(sources, sources.locator("form[action$='/add'] button"));
      expect(await textOf(sources)).toContain("already here, as “Our list”");
      expect(await textOf(sources)).toContain("Never downloaded");
    });

    test("inner files are paged and filtered, culprits first", async () => {
      const names = () => page.locator(".tree-row > a").allInnerTexts();
      await page.goto(`${archive}/inside`);
      expect((await names()).slice(0, 3)).toEqual(["deep.zip", "check.com", "notes/0.txt"]);
      await open(page, "Next page");
      expect(await textOf(page, "[data-shown]")).toBe("101 to 122 of 122 files");
      await check();
      await page.getByLabel("Name, type or hash").fill("*.COM");
      await press(page, "Filter");
      expect(await names()).toEqual(["check.com"]);
      await open(page, "check.com");
      expect(await textOf(page, "h2.subject-name")).toBe("check.com");
    });
  });
});
