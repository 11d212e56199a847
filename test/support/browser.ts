import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect } from "vitest";
import { afterEachFile } from "./file-end.ts";
import { findProgram, lacks } from "./needs.ts";

// The headless shell is the same engine without a window of its own to draw for each page.
const executablePath =
  process.env.CHROMIUM ?? findProgram("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome");
const QUIET = [
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-gpu",
  "--disable-software-rasterizer",
  // No page lives long enough for optimised code to repay its making.
  "--js-flags=--max-opt=1",
];

export const lacksBrowser = (suite) => lacks(suite, "Chromium on PATH or in CHROMIUM", executablePath);

let launched;
afterEachFile(async () => {
  const browser = await launched;
  launched = undefined;
  await browser?.close();
});

/** A page with cookies of its own, logged in if `member` is given. `page.problems` collects console and CSP errors. */
export async function openPage(server, member, options = {}) {
  launched ??= import("playwright-core").then(({ chromium }) => chromium.launch({ executablePath, args: QUIET }));
  const context = await (await launched).newContext({
    baseURL: server.url,
    viewport: { width: 1280, height: 900 },
    // A page stays open until its file ends, and a spinner would be drawn all that time.
    reducedMotion: "reduce",
    ...options,
  });
  if (member) await context.addCookies([{ name: "lazaret_login", value: member.token, url: server.url }]);
  const page = await context.newPage();
  page.setDefaultTimeout(30_000);
  page.problems = [];
  page.on("pageerror", (error) => page.problems.push(error.message));
  page.on("console", (message) => {
    // Chromium logs a page's own 4xx status, which is no fault of the page.
    const isOwnStatus = message.text().startsWith("Failed to load resource") && message.location().url === page.url();
    if (["error", "warning"].includes(message.type()) && !isOwnStatus) page.problems.push(message.text());
  });
  page.on("request", (request) => {
    if (!request.url().startsWith(server.url)) page.problems.push(`Another origin: ${request.url()}`);
  });
  return page;
}

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** What every page owes: no axe finding in light or dark, no sideways scroll at 360 px, no errors, light assets. */
export async function expectSoundPage(page) {
  const where = page.url();
  const wide = page.viewportSize();
  await page.evaluate(AXE);
  for (const [colorScheme, size] of [
    ["light", wide],
    ["dark", { width: 360, height: 740 }],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    // Describing every element that passes would take longer than the checks.
    const violations = await page.evaluate(
      async () => (await window.axe.run({ resultTypes: ["violations"] })).violations,
    );
    expect(
      violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`)),
      `${where}, ${colorScheme}`,
    ).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), where).toBeLessThanOrEqual(size.width);
  }
  await page.emulateMedia({ colorScheme: "light" });
  await page.setViewportSize(wide);
  const assets = await page.evaluate(() => performance.getEntriesByType("resource").map((entry) => entry.toJSON()));
  const weight = assets
    .filter(({ name }) => /\.(css|js)$/.test(name))
    .reduce((sum, asset) => sum + asset.decodedBodySize, 0);
  expect(weight, where).toBeLessThan(100_000);
  expect(page.problems, where).toEqual([]);
}
