import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { configuredFeeds } from "../../src/intel/feeds/catalog.ts";
import { readSettings } from "../../src/settings/index.ts";
import { temporaryFolder } from "../support/folders.ts";
import { hashOf, ruleFor, serve, testIntel } from "../support/intel.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

const SAMPLE = "a harmless sample with a marker";
const OTHER = hashOf("another file");
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });
const withFeeds = (FEEDS, env = {}, options = {}) => testIntel({ env: { FEEDS, ...env }, withStore: true, ...options });
const outcomes = async (intel) => (await intel.updateNow()).map(({ outcome, error }) => error ?? outcome);

describe.each(storeKinds)("feeds on %s", (kind) => {
  it("are downloaded once at the start, and every process swaps in an update", async () => {
    const server = await serve({ "/hashes.txt": OTHER });
    const env = storeEnv(kind);
    const start = (more) => withFeeds(`team=${server.url}/hashes.txt`, { ...env, ...more }, { schedule: true });
    const first = await start();
    const second = await start(kind === "mongodb" ? { DATA_DIR: temporaryFolder() } : {});
    await eventually(() => expect([first, second].map(({ source }) => source("team")?.count)).toEqual([1, 1]));
    expect([server.requests.length, (await second.scan(SAMPLE)).verdict]).toEqual([1, "undetected"]);

    server.routes["/hashes.txt"] = `${OTHER}\n${hashOf(SAMPLE)}`;
    expect(await outcomes(first.intel)).toEqual(["updated"]);
    await eventually(() => expect(second.intel.snapshot().version).toBe(first.intel.snapshot().version));
    expect(await second.scan(SAMPLE)).toMatchObject({ verdict: "malicious", findings: [{ source: "team" }] });
    expect(second.intel.lists().checkHash(OTHER)).toHaveLength(1);
    expect(second.intel.status().protection).toBe("starter rules and 1 feed");

    const withoutStore = await testIntel({ env: { DATA_DIR: env.DATA_DIR } });
    expect(withoutStore.intel.snapshot().version).toBe(first.intel.snapshot().version);
  });

  it("are downloaded by one process at a time, and a stopped one gives way", async () => {
    const server = await serve({ "/list": () => {} });
    const env = storeEnv(kind);
    const start = () => withFeeds(`team=${server.url}/list`, env, { schedule: true });
    const first = await start();
    await eventually(() => expect(server.requests).toHaveLength(1));
    const second = await start();
    const waiting = outcomes(second.intel);
    await second.intel.refresh();
    expect([second.source("team").isUpdating, server.requests.length]).toEqual([true, 1]);
    server.routes["/list"] = OTHER;
    await first.intel.close();
    // The second process's own schedule may take the feed just before the update that was asked for.
    expect([await waiting, first.logged]).toEqual([[expect.toBeOneOf(["updated", "unchanged"])], []]);
    await eventually(() => expect(second.source("team").count).toBe(1));
  });
});

describe("a feed", () => {
  it("keeps its last good copy when the server fails, stalls or sends garbage", async () => {
    const good = `${hashOf(SAMPLE)}\n`;
    const server = await serve({ "/list": good });
    const { intel, scan, source } = await withFeeds(`team=${server.url}/list`, {
      FEED_TIMEOUT: "1",
      FEED_MAX_SIZE: "100KB",
    });
    await intel.updateNow();
    const { version } = intel.snapshot();
    const noise = Buffer.concat(Array.from({ length: 200 }, (_, at) => createHash("sha512").update(`${at}`).digest()));
    const faults = [
      [(_, response) => response.writeHead(503).end(), /503/],
      [() => {}, /did not answer/],
      [(_, response) => response.write(`${OTHER}\n`), /stalled/],
      [
        (_, response) =>
          response.writeHead(200, { "content-length": 999 }).write(`${OTHER}\n`, () => response.destroy()),
        /broke off/,
      ],
      [(_, response) => response.writeHead(302, { location: "/list" }).end(), /redirects more than/],
      [(_, response) => response.write(`${OTHER}\n`.repeat(2000)), /larger than 100 KB/],
      [gzipSync(`${OTHER}\n`.repeat(2000)), /unpacks to more than/],
      [buildZip({ "list.txt": `${OTHER}\n` }).subarray(0, 60), /./],
      ["", /no usable/],
      [`<!DOCTYPE html>\n<title>Sign in</title>\n${OTHER}\n`, /web page/],
      ['{"error":"busy","url":"https://status.example.test/now"}', /no usable/],
      [`Service\nUnavailable\n${OTHER}`, /2 bad lines and only 1 entry/],
      ["maintenance.example.test", /used to hold hashes/],
      ["rule Half { condition:", /no usable.*line 1/],
      [noise, /no usable/],
    ];
    for (const [fault, error] of faults) {
      server.routes["/list"] = fault;
      expect(await outcomes(intel)).toEqual([expect.stringMatching(error)]);
      expect([intel.snapshot().version, source("team")]).toMatchObject([
        version,
        { count: 1, error: expect.stringMatching(error) },
      ]);
    }
    expect((await scan(SAMPLE)).verdict).toBe("malicious");
    server.routes["/list"] = good;
    expect([await outcomes(intel), source("team").error]).toEqual([["unchanged"], undefined]);
    expect(server.requests.at(-1).headers["if-none-match"]).toBe(`"${hashOf(good)}"`);
  });

  it("of zipped rules behind a redirect names its source and author, and loses only its broken rules", async () => {
    const rules = `import "nonesuch"\nrule Bad { condition: nonesuch.x }\nrule Leans { condition: Bad }\n${ruleFor("Good", "marker", 'author = "A. Example"')}`;
    const files = await serve({ "/core.zip": buildZip({ "packages/core/rules.yar": rules, LICENSE: "Some terms" }) });
    const front = await serve({
      "*": (_, response) => response.writeHead(302, { location: `${files.url}/core.zip` }).end(),
    });
    const { intel, scan } = await withFeeds(`yara-forge-core=${front.url.replace("//", "//user:pass%40word@")}/latest`);
    await intel.updateNow();
    expect((await scan(SAMPLE)).findings).toMatchObject([
      { name: "Good", author: "A. Example", source: "YARA Forge core: packages/core/rules.yar" },
    ]);
    expect(new Set(intel.status().problems.map(({ line }) => line))).toEqual(new Set([1, 2, 3]));
    expect([front, files].map(({ requests }) => requests[0].headers.authorization)).toEqual([
      `Basic ${btoa("user:pass@word")}`,
      undefined,
    ]);
  });

  it("comes through GitHub's API when its release page is down", async () => {
    const releases = "/repos/team/rules/releases";
    const assets = [
      { id: 6, name: "full.zip" },
      { id: 7, name: "core.zip" },
    ];
    const server = await serve({
      [`${releases}/latest`]: JSON.stringify({ assets }),
      [`${releases}/assets/7`]: ({ headers }, response) =>
        headers.accept === "application/octet-stream"
          ? response.writeHead(302, { location: "/stored" }).end()
          : response.end(JSON.stringify(assets[1])),
      "/stored": buildZip({ "rules.yar": ruleFor("Good", "marker") }),
    });
    const api = `${server.url}${releases}/latest`;
    const { intel, scan } = await withFeeds(`a=${server.url}/down|${api}#core.zip b=${api}#gone.zip`);
    expect(await outcomes(intel)).toEqual(["updated", "its latest release has no file named gone.zip"]);
    expect((await scan(SAMPLE)).findings).toMatchObject([{ name: "Good", source: "a: rules.yar" }]);
  });

  it("from MISP fetches only the events that changed", async () => {
    const [one, two] = ["1", "2"].map((digit) => `${digit.repeat(8)}-2222-4333-8444-555555555555`);
    const event = (type, value) =>
      JSON.stringify({ Event: { uuid: "e", info: "Test", Attribute: [{ type, value, to_ids: true }] } }, null, 1);
    const manifest = (time) =>
      JSON.stringify({ [one]: { timestamp: 1 }, [two]: { timestamp: time }, "../other": { timestamp: 1 } });
    const server = await serve({
      "/osint/manifest.json": manifest("5"),
      [`/osint/${one}.json`]: event("sha256", OTHER),
      [`/osint/${two}.json`]: event("domain", "bad.example.test"),
    });
    const { intel, scan, source } = await withFeeds(`cert=misp+${server.url}/osint`);
    await intel.updateNow();
    expect(source("cert").counts).toMatchObject({ hashes: 1, domains: 1 });
    Object.assign(server.routes, {
      "/osint/manifest.json": manifest("6"),
      [`/osint/${two}.json`]: event("yara", ruleFor("FromMisp", "marker")),
    });
    server.requests.length = 0;
    await intel.updateNow();
    expect(server.requests.map(({ url }) => url)).toEqual(["/osint/manifest.json", `/osint/${two}.json`]);
    expect(source("cert").counts).toMatchObject({ hashes: 1, domains: 0, rules: 1 });
    expect((await scan(SAMPLE)).verdict).toBe("malicious");
  });

  it("goes through the proxy, unless NO_PROXY names its host", async () => {
    const direct = await serve({
      "/list": (_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(OTHER)),
    });
    const proxy = await serve({ "*": OTHER });
    const tunnels = [];
    proxy.server.on("connect", (request, socket) => {
      tunnels.push(request.url);
      socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    });
    const FEEDS = `a=http://feed.example.test/list b=https://feed.example.test/list c=${direct.url}/list`;
    const { intel } = await withFeeds(FEEDS, {
      HTTP_PROXY: proxy.url,
      HTTPS_PROXY: proxy.url,
      NO_PROXY: "intranet.test, 127.0.0.1",
    });
    expect(await outcomes(intel)).toEqual(["updated", expect.stringContaining("403"), "updated"]);
    expect([proxy.requests.map(({ url }) => url), tunnels]).toEqual([
      ["http://feed.example.test/list"],
      ["feed.example.test:443"],
    ]);
  });

  it("never shows its key", async () => {
    const key = "secretKEYvalue";
    const server = await serve({ "*": (request, response) => response.end(`You asked for ${request.url}`) });
    const FEEDS = `urlhaus=${server.url}/v2/{key}/recent.csv ${server.url}/v2/files/exports/${key}/full.csv ${server.url}/list?auth-key=${key}`;
    const { intel, logged } = await withFeeds(FEEDS, { ABUSE_CH_KEY: key }, { schedule: true });
    await eventually(() => expect(logged).toHaveLength(1));
    expect(server.requests.map(({ url }) => url.includes(key))).toEqual([true, true, true]);
    expect(JSON.stringify([intel.status(), logged, await intel.updateNow()])).not.toContain(key);
  });
});

describe("FEEDS", () => {
  it("logs one line when no server can be reached", async () => {
    const gone = await serve({});
    gone.close();
    const { logged } = await withFeeds(`a=${gone.url}/a b=${gone.url}/b`, {}, { schedule: true });
    await eventually(() => expect(logged).not.toEqual([]));
    expect(logged).toEqual([
      { level: "warn", message: "Could not update a, b: the connection was refused. Protection: starter rules only." },
    ]);
  });

  it("keeps what was downloaded when off, and drops a feed that it no longer names", async () => {
    const server = await serve({ "/list": OTHER });
    const env = storeEnv("sqlite");
    await (await withFeeds(`team=${server.url}/list`, env)).intel.updateNow();
    const off = await withFeeds("OFF", env, { schedule: true });
    await expect(off.intel.updateNow()).rejects.toThrow("FEEDS is off");
    expect([off.intel.lists().checkHash(OTHER).length, server.requests.length]).toEqual([1, 1]);
    const none = await withFeeds("none", env, { schedule: true });
    await eventually(() => expect(none.intel.lists().checkHash(OTHER)).toEqual([]));
  });

  it("gives each default feed a second address on another host", () => {
    const hostsOf = ({ url, mirror = url }) => new Set([url, mirror].map((address) => new URL(address).host));
    expect(configuredFeeds(readSettings({})).filter((feed) => hostsOf(feed).size < 2)).toEqual([]);
  });

  it("names the keyless feeds by default, and abuse.ch's with a key", () => {
    const hosts = (env) => [...new Set(configuredFeeds(readSettings(env)).map(({ url }) => new URL(url).host))];
    expect(hosts({})).toEqual(["github.com", "raw.githubusercontent.com", "phish.co.za"]);
    expect(hosts({ ABUSE_CH_KEY: "k" }).slice(3)).toEqual([
      "mb-api.abuse.ch",
      "urlhaus-api.abuse.ch",
      "threatfox-api.abuse.ch",
    ]);
    expect(hosts({ FEEDS: "yara-forge-core=https://mirror.test/core.zip, default" })[0]).toBe("mirror.test");
    expect(() => readSettings({ FEEDS: "urlhouse" })).toThrow(/FEEDS must be off, none, or a list/);
  });
});
