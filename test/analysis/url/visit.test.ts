import { createServer } from "node:net";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { NO_OVERRIDES } from "../../../src/analysis/verdict/overrides.ts";
import { analyse, payload } from "../../support/analyse.ts";
import { html, listen, reasons, redirect, startSite, visit } from "./sites.ts";

const refresh = (content) => html(`<META content="${content}" HTTP-EQUIV=Refresh>`);

describe("a visit", () => {
  it("follows every kind of redirect and records the way", async () => {
    const { origin } = await startSite({
      "/": redirect("/a", 301),
      "/a": refresh("0; URL='b?x=1&amp;y=2'"),
      "/b?x=1&y=2": [200, { refresh: "1;url=/c" }],
      "/c": html('<base href="/d/"><meta http-equiv="refresh" content="0,end"/>'),
      "/d/end": html("<title> Fish &amp;\n chips </title><svg><title>icon</title></svg>"),
    });
    const report = await visit(origin);
    expect(report).toMatchObject({ verdict: "undetected", tags: ["redirects"] });
    expect(report.visit).toMatchObject({ finalUrl: `${origin}/d/end`, title: "Fish & chips", body: { type: "html" } });
    expect(report.visit.chain.map(({ status }) => status)).toEqual([301, 200, 200, 200, 200]);
    expect(report.visit.chain[0]).toEqual({ url: `${origin}/`, status: 301, address: "127.0.0.1" });
  });

  it.each([
    refresh("30"),
    refresh("0;url=/"),
    refresh("900;url=/out"),
    html('<!-- <meta http-equiv=refresh content="0;url=/out"> -->'),
    [200, { "content-type": "text/plain" }, '<meta http-equiv=refresh content="0;url=/out">'],
  ])("does not take look-alike %# for a redirect", async (...route) => {
    const site = await startSite({ "/": route });
    expect((await visit(site.origin)).visit.chain).toHaveLength(1);
  });

  it("reads a title in the declared encoding", async () => {
    const page = iconv.encode("<meta charset=windows-1251><title>Привет</title>", "windows-1251");
    expect((await visit((await startSite({ "/": html(page) })).origin)).visit.title).toBe("Привет");
  });

  it("sends no credentials, cookies or referrer", async () => {
    const site = await startSite({ "/": [302, { location: "/b", "set-cookie": "a=1" }], "/b": html("Hello") });
    await visit(`http://ann:secret@site.test:${site.port}/#part`);
    expect(site.requests.map(({ url }) => url)).toEqual(["/", "/b"]);
    for (const { headers } of site.requests) {
      expect(headers.host).toBe(`site.test:${site.port}`);
      expect(Object.keys(headers).filter((name) => /auth|cookie|referer/.test(name))).toEqual([]);
    }
  });

  it.each([
    ["identity", payload],
    ["GZIP", gzipSync(payload)],
    ["deflate", deflateSync(payload)],
    ["deflate", deflateRawSync(payload)],
    ["gzip, br", brotliCompressSync(gzipSync(payload))],
  ])("scans a body sent as %s", async (coding, bytes) => {
    const report = await visit((await startSite({ "/": [200, { "content-encoding": coding }, bytes] })).origin);
    expect(report).toMatchObject({ unscanned: [], findings: [{ name: "Test.Marker", path: "response body" }] });
    expect(report.visit.body.size).toBe(payload.length);
  });

  it("scans a page that it only passes through", async () => {
    const site = await startSite({ "/": [200, { refresh: "0;url=/b" }, payload], "/b": html("Hello") });
    expect((await visit(site.origin)).verdict).toBe("malicious");
  });

  it("checks each hop, even from an allowed host, and reports a host once", async () => {
    const site = await startSite({
      "/": (response, port) => response.writeHead(302, { location: `http://paypa1.test:${port}/a` }).end(),
      "/a": redirect("/b"),
      "/b": (response, port) => response.writeHead(302, { location: `http://0x7f000001:${port}/c` }).end(),
      "/c": html("Hello"),
    });
    const lists = {
      checkUrl: (url) => (url.endsWith("/b") ? [{ name: "List.Url", level: 90, reason: "It is listed." }] : []),
    };
    const overrides = { ...NO_OVERRIDES, allowedDomains: { "site.test": "Ours" } };
    const { findings } = await visit(site.origin, { lists, overrides });
    expect(findings.map(({ name }) => name)).toEqual(["List.Url", "Url.BrandHomoglyph", "Url.DisguisedIpAddress"]);
    expect(findings[0].path).toBe(`redirect to http://paypa1.test:${site.port}/b`);
  });

  it("notes a page that is gone", async () => {
    const expected = { verdict: "undetected", findings: [{ name: "Visit.PageGone" }], visit: { status: 404 } };
    expect(await visit((await startSite({})).origin)).toMatchObject(expected);
  });
});

describe("a visit that falls short", () => {
  const small = { maxBytes: 4096, maxRedirects: 3 };
  const cutOff = (response) =>
    response.writeHead(200, { "content-length": 99 }).write("Hello", () => response.destroy());

  it.each([
    ["a loop", redirect("/"), /circle/],
    ["another scheme", redirect("file:///notes.txt"), /no web address/],
    ["a server error", [503, {}, "Later"], /error 503/],
    ["a large body", html("a".repeat(4097)), /first 4 KB/],
    ["a body that inflates", [200, { "content-encoding": "gzip" }, gzipSync(Buffer.alloc(1e6))], /first 4 KB/],
    ["damaged compression", [200, { "content-encoding": "gzip" }, "Hello"], /damaged/],
    ["an unknown coding", [200, { "content-encoding": "zstd" }, "Hello"], /zstd/],
    ["a body cut off", cutOff, /closed the connection/],
    ["a hang-up", (response) => response.destroy(), /closed the connection/],
    ["an upgrade", [101, { connection: "upgrade", upgrade: "other" }], /closed the connection/],
    ["something other than HTTP", (response) => response.socket.end("Hello\r\n\r\n"), /not valid HTTP/],
  ])("is incomplete after %s", async (_, route, cause) => {
    const report = await visit((await startSite({ "/": route })).origin, small);
    expect(report.verdict).toBe("incomplete");
    expect(reasons(report)).toMatch(cause);
  });

  it("takes exactly as much as the caps allow", async () => {
    const hops = Object.fromEntries([1, 2, 3, 4].map((hop) => [`/${hop}`, redirect(`/${hop + 1}`)]));
    const { origin } = await startSite({ ...hops, "/5": html("a".repeat(4096)) });
    expect((await visit(`${origin}/2`, small)).verdict).toBe("undetected");
    expect(reasons(await visit(`${origin}/1`, small))).toMatch(/after 3 redirects/);
  });

  it.each([
    ["in chunks", (response) => response.write(payload)],
    ["until the connection closes", (response) => response.socket.write(`HTTP/1.0 200 OK\r\n\r\n${payload}`)],
  ])("scans what came %s before the time ran out", async (_, route) => {
    const report = await visit((await startSite({ "/": route })).origin, { seconds: 1 });
    expect(report).toMatchObject({ verdict: "malicious", unscanned: [{ cause: "timeout" }] });
  });

  it("gives up on a silent resolver, handshake or server", async () => {
    const port = await listen(createServer());
    const reports = await Promise.all([
      visit("site.test", { seconds: 0.1, resolve: () => new Promise(() => undefined) }),
      visit(`https://site.test:${port}`, { seconds: 0.1 }),
      visit(`http://site.test:${port}`, { seconds: 0.1 }),
    ]);
    for (const report of reports) expect(report.unscanned).toMatchObject([{ cause: "timeout" }]);
  });

  it("names a host that does not exist", async () => {
    const resolve = () => Promise.reject(Object.assign(new Error("lookup"), { code: "ENOTFOUND" }));
    const report = await visit("site.test", { resolve });
    expect(reasons(report)).toBe("The visit to site.test failed: its name does not exist.");
    expect(report.visit).toBeUndefined();
  });

  it("carries over what the file scan could not do", async () => {
    const { origin } = await startSite({ "/": html("Hello") });
    const unscanned = [{ path: "a.txt", reason: "It is locked.", cause: "locked" }];
    const partly = await visit(origin, { scanBody: async (bytes) => ({ ...(await analyse(bytes)), unscanned }) });
    expect(partly).toMatchObject({ verdict: "incomplete", unscanned: [{ path: "response body > a.txt" }] });
    expect(reasons(await visit(origin, { scanBody: () => Promise.reject(new Error("no worker")) }))).toMatch(
      /no worker/,
    );
  });

  it("rejects when it is cancelled, so that no half result is kept", async () => {
    const cancel = new AbortController();
    const site = await startSite({ "/": () => cancel.abort(new Error("stopping")) });
    await expect(visit(site.origin, { signal: cancel.signal })).rejects.toThrow("stopping");
  });
});
