import { describe, expect, test } from "vitest";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { callRoute, furnish, routesOf } from "./furnished.ts";

/** A formula, both quotes, and an element that must never come to be. */
const hostile = (field) => `=1+1"'><xmp id=${field}>`;

describe.skipIf(lacksBrowser("Every page in a browser"))("with markup, quotes and a formula in every field", () => {
  test("every page is sound and shows them as text, and so do the exports", { timeout: 900_000 }, async () => {
    const fields = new Set();
    const { server, owner, admin, ids } = await furnish("sqlite", (field) => fields.add(field) && hostile(field));
    const pages = routesOf(server, ids).filter(({ method, isPage }) => method === "GET" && isPage);
    // A stranger's API reference has the same check in its own test, and takes as long as twenty other pages.
    const open = pages.filter(({ access, url }) => ["anyone", "lookup"].includes(access) && url !== "/api-reference");
    const text = (await owner.get("/search?q=note.txt")).body.items.find(({ type }) => type === "text");
    const more = [
      ...["2", "3.1.0", "4", "5", "6.0"].map((position) => `/files/${ids.files}/inside/${position}`),
      ...["", "/details", "/content"].map((tab) => `/files/${text.sha256}${tab}`),
      ...["type:zip", "127.0.0.1", hostile("query"), "0".repeat(64)].map(
        (q) => `/search?${new URLSearchParams({ q })}`,
      ),
      "/no-such-page",
    ];
    const visits = [
      ...pages.map((route) => [["admin", "analyst"].includes(route.access) ? admin : owner, route.path]),
      ...open.map(({ path }) => [undefined, path]),
      ...more.map((path) => [owner, path]),
      [admin, "/peers"],
      [admin, `/urls/${ids.urls}/review`],
      [admin, "/admin/rules/editor?name=ours"],
      [admin, `/admin/users/${ids.people}`],
    ];

    let shown = "";
    const tabs = new Map();
    for (const caller of [undefined, owner, admin]) tabs.set(caller, await openPage(server, caller));
    for (const [caller, path] of visits) {
      const answer = await callRoute(server, caller, { method: "GET", path, isPage: true });
      if (answer.type && !answer.type.startsWith("text/html")) continue;
      expect.soft(answer.text, path).not.toContain("<xmp");
      // A fragment is for a script to put into a page.
      if (answer.status === 200 && !answer.text.includes("<!doctype html>")) continue;
      const page = tabs.get(caller);
      const arrived = await page.goto(path);
      // A thumbnail that cannot be made leads to a picture that says so.
      if (arrived.headers()["content-type"].startsWith("image/")) continue;
      await expectSoundPage(page).catch((error) => expect.soft(error.message + JSON.stringify(error.actual)).toBe(""));
      page.problems.length = 0;
      shown += await page.locator("body").textContent();
    }
    expect([...fields].filter((field) => !shown.includes(hostile(field)))).toEqual([]);

    for (const address of ["/search/export", "/api/v1/search/export"]) {
      const path = `${address}?q=type:zip&format=`;
      const get = (format) => callRoute(server, owner, { method: "GET", path: path + format, isPage: true });
      expect((await get("csv")).text).toContain(`,"'${hostile("fileName").replace('"', '""')}xxx`);
      expect(JSON.parse((await get("json")).text).items[0].fileName).toBe(hostile("fileName").padEnd(300, "x"));
    }
  });
});
