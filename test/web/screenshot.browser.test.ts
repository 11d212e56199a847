import { describe, expect, test } from "vitest";
import { lacksConfinedBrowser } from "../analysis/browser/support.ts";
import { html, startSite } from "../analysis/url/sites.ts";
import { expectSoundPage, openPage } from "../support/browser.ts";
import { eicar } from "../support/eicar.ts";
import { findProgram } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const PAGE = `<title>Sign in to your Microsoft account</title>
  <body style="font: 18px sans-serif; background: #dde4ee"><form style="margin: 12em auto; width: 20em; padding: 3em; background: #fff">
  <h1>Sign in</h1><input type=password placeholder=Password></form><iframe hidden src="/get"></iframe>`;

describe.skipIf(lacksConfinedBrowser("screenshots")).for(storeKinds)("on %s", (kind) => {
  test("a screenshot, and what the browser found, are for those who may see the visit", async () => {
    const env = { URL_FETCH: "on", URL_FETCH_ALLOW: "127.0.0.1", BROWSER_TIMEOUT: "100" };
    const server = await startServer(kind, { ...env, BROWSER_PATH: findProgram("chromium") });
    const { port } = await startSite({
      "/": html(`<script>location = "/i" + "n"</script>`),
      "/in": html(PAGE),
      "/get": [200, { "content-disposition": "attachment; filename=viewer.com" }, eicar()],
    });
    const url = `http://127.0.0.1:${port}/`;
    const [owner, other] = [await server.member(), await server.member()];
    const { body: report } = await owner.post("/urls?wait=110", { url, private: true });
    expect(report).toMatchObject({ verdict: "malicious", unscanned: [], visit: { finalUrl: `${url}in` } });
    expect(JSON.stringify(report)).not.toContain("UklGR");
    const fetchAs = ({ token = "" }) =>
      fetch(`${server.url}/api/v1/urls/${report.id}/screenshot`, { headers: { accesstoken: token } });
    expect((await fetchAs(owner)).headers.get("content-type")).toBe("image/webp");
    expect([(await fetchAs(other)).status, (await fetchAs({})).status]).toEqual([404, 401]);

    // The same address, submitted without a visit, must not show the private one's.
    const { body: unvisited } = await other.post("/urls?wait=110", { url, visit: false });
    expect(unvisited.findings.filter(({ engine }) => engine === "browser")).toEqual([]);
    expect((await fetchAs(other)).status).toBe(404);
    expect((await fetchAs(owner)).status).toBe(200);

    const page = await openPage(server, owner);
    await page.goto(`${server.url}/urls/${report.id}`);
    const picture = page.getByAltText("The page after its scripts ran");
    expect(await picture.evaluate((image) => image.naturalWidth)).toBe(1280);
    expect(await page.getByRole("link", { name: "viewer.com" }).count()).toBe(1);
    await expectSoundPage(page);
  });
});
