import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { hashOf } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { serve } from "../support/intel.ts";
import { LISTED_HASH, LISTED_LINK, SENDER, UNSUBMITTED_LINK, withLure } from "./samples.ts";

describe.skipIf(lacksBrowser("Indicators and alerts in a browser"))("in a browser", () => {
  let server, member, lure, attached;
  beforeAll(async () => {
    ({ server, member, lure, attached } = await withLure("sqlite", { NO_PROXY: "*" }));
  });

  const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
  async function downloaded(page, click) {
    const [download] = await Promise.all([page.waitForEvent("download"), click()]);
    return readFileSync(await download.path(), "utf8");
  }

  test("an advisory is looked up, exported and watched, and a report is exported", async () => {
    const page = await openPage(server, member);
    await page.goto("/indicators");
    const hashes = `${hashOf(attached)} and ${LISTED_HASH}`;
    await page.getByLabel("Advisory or list").fill(`${SENDER} sends ${LISTED_LINK}, ${hashes}.
      Also update[.]zip, hxxps://shop[.]example/else, 203.0.113.0/24 and </textarea><xmp>.`);
    await press(page, "Look up");
    await page.getByText("6 indicators: 3 seen, 2 listed").waitFor();
    await expectSoundPage(page);
    expect(await downloaded(page, () => press(page, "CSV"))).toContain('"update.zip","domain",0');
    await page.getByLabel("A name for the watch").fill("<xmp>Advisory");
    await press(page, "Watch for them");
    await page.getByRole("heading", { name: "<xmp>Advisory" }).waitFor();
    await expectSoundPage(page);
    await press(page, "Stop watching");
    await page.getByText("Its 6 indicators and its notifications are deleted.").waitFor();
    await press(page, "Stop watching");
    await page.getByText("The watch was deleted.").waitFor();

    await page.goto(`/files/${lure.sha256}`);
    await page.getByText("Export", { exact: true }).click();
    expect(await downloaded(page, () => page.getByText("Summary for a ticket").click())).toMatch(/^## Malicious/);
  });

  test("a search names a listed address, to a stranger too, and leads a list to its table", async () => {
    const search = (q) => `/search?${new URLSearchParams({ q })}`;
    const { html } = await server.stranger.page(search(UNSUBMITTED_LINK));
    expect(html).toContain("This address is on a list.");
    expect(html).not.toContain("ours.txt");
    const page = await openPage(server, member);
    await page.goto(search(`${UNSUBMITTED_LINK} ${SENDER}`));
    await page.getByText("This page is on the list ours.txt").waitFor();
    await press(page, "Show a table");
    await page.getByText("2 indicators: 1 seen, 1 listed").waitFor();
  });

  test("an administrator adds a channel, tests it and removes it", async () => {
    const chat = await serve({ "/hook": "ok" });
    const page = await openPage(server, await server.admin());
    await page.goto("/admin/alerts");
    await page.getByLabel("Service").selectOption("mattermost");
    await page.getByLabel("Webhook address").fill(`${chat.url}/hook`);
    await page.getByLabel("A first detection").uncheck();
    await press(page, "Add");
    await press(page, "Test");
    await page.getByText("The test message was accepted.").waitFor();
    expect(chat.requests).toHaveLength(1);
    expect(await page.locator(".rows").textContent()).not.toContain("verdict.detected");
    await expectSoundPage(page);
    await press(page, "Remove");
    await page.getByText("The channel gets no more alerts").waitFor();
    await press(page, "Remove");
    await page.getByText("The destination was removed.").waitFor();
  });
});
