import { readFile } from "node:fs/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { pe } from "../analysis/programs/build.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { eicar } from "../support/eicar.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { prose, searchPath } from "./samples.ts";

const LINK = "https://files.shop.example.test/a";
const LONG_NAME = `=1+1 <img src=x> ${"letter".repeat(50)}.txt`;
const letter = prose("letter", ` ${LINK} and 203.0.113.9 `);
const program = pe({ imports: { "KERNEL32.dll": ["Sleep"] } });
const bundle = buildZip({ "letter.txt": letter, "tool.exe": program, "check.com": eicar() });

const titles = (within) => within.locator(".row-title").allInnerTexts();
const card = (page, heading) => page.locator("section", { has: page.getByRole("heading", { name: heading }) });

async function searchFor(page, query) {
  await page.getByRole("searchbox").fill(query);
  await page.getByRole("searchbox").press("Enter");
  await page.waitForURL((url) => url.searchParams.get("q") === query);
}

describe.skipIf(lacksBrowser("search pages")).each(storeKinds)("search pages on %s", (kind) => {
  let server, member;
  beforeAll(async () => {
    server = await startServer(kind);
    member = await server.member();
    await member.upload(letter, "letter.txt");
    await member.upload(prose("letter", "changed"), LONG_NAME);
    await member.upload(bundle, "bundle.zip");
    await member.upload(program, "tool.exe");
    await member.submitUrl(LINK);
    await Promise.all(Array.from({ length: 26 }, (_, n) => member.upload(uniqueText("x".repeat(n)), `memo ${n}.txt`)));
  });

  test("without JavaScript, results are sorted, paged and exported", async () => {
    const page = await openPage(server, member, { javaScriptEnabled: false });
    await page.goto("/");
    await searchFor(page, "MEMO");
    await page.getByLabel("Sort by").selectOption("Largest");
    await page.getByRole("button", { name: "Apply" }).click();
    await page.waitForURL(/order=-size/);
    expect(await titles(page)).toEqual(Array.from({ length: 25 }, (_, at) => `memo ${25 - at}.txt`));
    await page.locator('a[href*="cursor="]').click();
    await page.waitForURL(/cursor=/);
    expect(await titles(page)).toEqual(["memo 0.txt"]);

    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: "CSV" }).click(),
    ]);
    const lines = (await readFile(await download.path(), "utf8")).trim().split("\r\n");
    expect([download.suggestedFilename(), lines.length]).toEqual(["search.csv", 27]);
    expect(lines[1]).toContain('"memo 25.txt"');
  });

  test("a bad query is marked where it goes wrong, and kept in the box", async () => {
    const page = await openPage(server, member, { javaScriptEnabled: false });
    const response = await page.goto(searchPath("<b>memo size:big"));
    expect(response.status()).toBe(400);
    expect(await page.getByRole("alert").locator("mark").innerText()).toBe("size:big");
    expect(await page.getByRole("alert").innerText()).toMatch(/<b>memo .*takes bytes/s);
    expect(await page.getByRole("searchbox").inputValue()).toBe("<b>memo size:big");
  });

  test("the Relations tab leads to containers, similar files and a domain's page", async () => {
    const page = await openPage(server, member, { javaScriptEnabled: false });
    await page.goto(`/files/${hashOf(letter)}`);
    await page.getByRole("link", { name: "Relations" }).click();
    await page.waitForURL(/relations$/);
    expect(await titles(card(page, "Found inside"))).toEqual(["bundle.zip"]);
    expect(await titles(card(page, "Similar files"))).toEqual([LONG_NAME]);
    await page.getByRole("link", { name: "files.shop.example.test", exact: true }).click();
    await page.waitForURL(/domains/);
    expect(await titles(card(page, "URLs"))).toEqual([LINK]);
    expect(await titles(card(page, "Files that mention it"))).toEqual(["bundle.zip", "letter.txt"]);
  });

  test("every hash, tag, rule, domain and imphash on a report is a search that finds it", async () => {
    const page = await openPage(server, member, { javaScriptEnabled: false });
    const modifiers = new Set();
    for (const [base, tabs] of [
      [`/files/${hashOf(bundle)}`, ["", "/details", "/inside/0", "/inside/1", "/inside/2"]],
      [`/files/${hashOf(program)}`, ["/details"]],
      [`/urls/${hashOf(LINK)}`, [""]],
    ]) {
      for (const tab of tabs) {
        await page.goto(base + tab);
        for (const link of await page.locator('main a[href^="/search?"]').all()) {
          const query = new URL(await link.getAttribute("href"), server.url).searchParams.get("q");
          modifiers.add(/^(\w+):/.exec(query)?.[1] ?? "hash");
          const { items } = (await member.get(searchPath(query, { limit: 100 }))).body;
          const reports = items.map((item) => `/${item.kind}s/${item.sha256 ?? item.id}`);
          // An inner file's tags and fuzzy hashes lead to submitted files that are like it.
          if (tab.startsWith("/inside") && /^(tag|ssdeep|tlsh):/.test(query)) continue;
          expect(reports, `${query} on ${tab}`).toContain(base);
        }
      }
    }
    expect([...modifiers].sort()).toEqual(["domain", "hash", "imphash", "ip", "rule", "ssdeep", "tag", "tlsh"]);
  });

  // Markup is the same on both stores.
  if (kind !== "sqlite") return;
  test.each([
    "/search",
    searchPath("letter OR example.test"),
    searchPath("(type:zip"),
    searchPath("https://unknown.example.test/"),
    `/files/${hashOf(letter)}/relations`,
    "/domains/example.test",
    "/addresses/203.0.113.9",
  ])("%s is sound", async (path) => {
    const page = await openPage(server, member);
    await page.goto(path);
    await expectSoundPage(page);
  });
});
