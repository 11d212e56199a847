import { beforeAll, describe, expect, it } from "vitest";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { startServer } from "../support/server.ts";

let server;
let served;
beforeAll(async () => {
  server = await startServer("sqlite", { REQUIRE_LOGIN: "true" });
  served = server.app.declaredRoutes.filter(
    ({ method, url }) => url.startsWith("/api/v1/") && method !== "HEAD" && !url.endsWith("openapi.json"),
  );
});

describe.skipIf(lacksBrowser("the API reference"))("the API reference", () => {
  it("shows every route to a stranger without JavaScript", async () => {
    const page = await openPage(server, undefined, { javaScriptEnabled: false });
    await page.goto("/api-reference");
    expect(await page.locator("details.api-route").count()).toBe(served.length);
    await page.click("#rescanFile summary");
    expect(await page.innerText("#rescanFile")).toMatch(/api\.rescanFile\(\{ hash \}\).*password JSON/s);
    await page.click("#rescanFile a:text('FileReport')");
    expect(await page.innerText(":target")).toContain("findings[].level");
  });

  it("is a sound page", async () => {
    const page = await openPage(server);
    await page.goto("/api-reference");
    await page.click("#submitUrls summary");
    await expectSoundPage(page);
  });
});
