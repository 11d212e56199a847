// Every site here is the test's own, on loopback, and the injected resolver knows no other name.
import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { gatherUrlEvidence, visitOptionsFrom } from "../../../src/analysis/url/analyse.ts";
import { deriveUrl } from "../../../src/analysis/verdict/derive.ts";
import { NO_OVERRIDES } from "../../../src/analysis/verdict/overrides.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { evidenceOf, payload } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";
import { html, startSite } from "../url/sites.ts";
import { browserWith, computed, lacksConfinedBrowser } from "./support.ts";

async function resolve(host) {
  if (host === "inside.test") return ["127.0.0.2"];
  if (host.endsWith(".test")) return ["127.0.0.1"];
  throw Object.assign(new Error(host), { code: "ENOTFOUND" });
}

async function browse(url, { env = {}, checkUrl = () => [] } = {}) {
  const visit = { ...visitOptionsFrom(readSettings({ URL_FETCH_ALLOW: "127.0.0.1", ...env })), resolve };
  const evidence = await gatherUrlEvidence(url, {
    lists: { checkUrl },
    visit,
    browser: browserWith(env),
    scanBody: (bytes) => evidenceOf(bytes),
  });
  return { ...deriveUrl(evidence, NO_OVERRIDES), screenshot: evidence.bodies.at(-1).screenshot };
}

const namesOf = (report) => report.findings.map(({ name }) => name);

describe.skipIf(lacksConfinedBrowser("visits in a browser"))("a visit in the browser", () => {
  test("follows a script's delayed redirect, pictures the page, and sees a brand over its password form", async () => {
    const form = `<title>Sign in to your Microsoft account</title><input type=password><img src="http://ads.test:PORT/a">`;
    const { origin, port } = await startSite({
      "/": (response, port) => {
        const go = `setTimeout(() => location.replace(${computed(`http://next.test:${port}/in`)}), 8000)`;
        response.writeHead(200, { "content-type": "text/html" }).end(`<script>${go}</script>`);
      },
      "/in": (response, port) => {
        const page = `<body style="background:#f00"><script>document.write(${computed(form.replace("PORT", port))})</script>`;
        response.writeHead(200, { "content-type": "text/html" }).end(page);
      },
    });
    const checkUrl = (url) =>
      url.includes("ads.test") ? [{ name: "Listed.Domain", level: 85, reason: "Listed." }] : [];
    const report = await browse(`${origin}/`, { checkUrl });
    expect(report.unscanned).toEqual([]);
    expect(report.visit).toMatchObject({
      chain: [{ url: `${origin}/` }, { url: `http://next.test:${port}/in`, status: 200, address: "127.0.0.1" }],
      finalUrl: `http://next.test:${port}/in`,
      title: "Sign in to your Microsoft account",
    });
    const { hostsContacted } = report.visit.body.facts.browser;
    expect(hostsContacted.map(({ host }) => host)).toEqual(["site.test", "next.test", "ads.test"]);
    expect(report.findings).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ name: "Page.PasswordUnderBrand", about: `http://next.test:${port}/in` }),
        expect.objectContaining({ name: "Listed.Domain", level: 55 }),
      ]),
    );
    const { default: sharp } = await import("sharp");
    const picture = sharp(Buffer.from(report.screenshot, "base64"));
    expect(await picture.metadata()).toMatchObject({ width: 1280, height: 800 });
    const { dominant } = await picture.stats();
    expect([dominant.r > 230, dominant.g < 30, dominant.b < 30]).toEqual([true, true, true]);
  });

  test("lets no request of a page, a frame or a worker past the guard", async () => {
    const arrived = vi.fn((socket) => socket.destroy());
    const forbidden = createServer(arrived);
    await once(forbidden.listen(0, "127.0.0.2"), "listening");
    onTestFinished(() => forbidden.close());
    const hosts = ["127.0.0.2", "inside.test"].map((host) => `${host}:${forbidden.address().port}`);
    const reach = (who) => `for (const host of [...${JSON.stringify(hosts)}, location.host]) {
      fetch("http://" + host + "/fetch/${who}", { mode: "no-cors" }).catch(() => {});
      new WebSocket("ws://" + host + "/socket/${who}");
    }`;
    const { origin, requests } = await startSite({
      "/": html(`<iframe src="/frame"></iframe><iframe src="http://${hosts[0]}/"></iframe><img src="http://${hosts[1]}/">
        <script>${reach("page")}; new Worker("/worker"); open("http://${hosts[0]}/")</script>`),
      "/frame": html(`<script>${reach("frame")}</script>`),
      "/worker": [200, { "content-type": "text/javascript" }, reach("worker")],
    });
    const report = await browse(`${origin}/`);
    const allowed = ["page", "frame", "worker"].flatMap((who) => [`/fetch/${who}`, `/socket/${who}`]);
    expect(requests.map(({ url }) => url)).toEqual(expect.arrayContaining(allowed));
    expect(arrived).not.toHaveBeenCalled();
    const refused = report.visit.body.facts.browser.hostsContacted.filter(({ outcome }) =>
      /refused, because/.test(outcome),
    );
    expect(refused.map(({ host }) => host).sort()).toEqual(["127.0.0.2", "inside.test"]);
  });

  test("is incomplete when a script leads to an address that is refused", async () => {
    const { origin, port } = await startSite({
      "/": (response, port) => response.end(`<html><script>location = "http://inside.test:${port}/"</script>`),
    });
    const report = await browse(`${origin}/`);
    expect(report.unscanned).toMatchObject([
      { path: `redirect to http://inside.test:${port}/`, reason: expect.stringContaining("was refused") },
    ]);
  });

  test("takes a download for an inner file", async () => {
    const { origin } = await startSite({
      "/": html(`<p>Your download is starting.<script>setTimeout(() => { location = "/get" }, 3000)</script>`),
      "/get": [200, { "content-disposition": "attachment; filename=setup.zip" }, buildZip({ "a.txt": payload })],
    });
    const report = await browse(`${origin}/`);
    expect(report.verdict).toBe("malicious");
    expect(report.findings[0].path).toBe("page after its scripts > setup.zip > a.txt");
    expect(report.visit.body.children).toMatchObject([{ name: "setup.zip", verdict: "malicious" }]);
  });

  test("finds nothing in an ordinary sign-in page that polls and reloads", async () => {
    const { origin } = await startSite({
      "/": html(`<title>Sign in | Larch Packaging</title><h1>Sign in with Google</h1><form><input type=password></form>
        <script>setInterval(() => fetch("/poll"), 200); setTimeout(() => location.reload(), 15000)</script>`),
    });
    const report = await browse(`${origin}/`);
    expect(report).toMatchObject({ verdict: "undetected", engines: expect.arrayContaining(["browser"]) });
    expect(namesOf(report).filter((name) => name.startsWith("Page."))).toEqual([]);
  });

  test.for([
    ["loops for ever", "for (;;);", { BROWSER_TIMEOUT: "3" }, "timeout", "BROWSER_TIMEOUT"],
    [
      "hoards memory",
      "for (const all = []; all.length < 40; ) all.push(new Uint8Array(3e7).fill(1)); for (;;);",
      { BROWSER_MEMORY: "700MB" },
      "limit",
      "BROWSER_MEMORY",
    ],
    ["has a browser that does not work", "", { BROWSER_PATH: "/usr/bin/false" }, "engine", "The browser failed"],
  ])("is incomplete for a page that %s", async ([, script, env, cause, words]) => {
    const { origin } = await startSite({ "/": html(`<script>${script}</script>`) });
    expect(await browse(`${origin}/`, { env })).toMatchObject({
      verdict: "incomplete",
      unscanned: [{ engine: "browser", cause, reason: expect.stringContaining(words) }],
    });
  });
});
