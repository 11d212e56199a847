import { describe, expect, it, onTestFinished, vi } from "vitest";
import { upstreamOf } from "../../src/intel/upstream.ts";
import { readSettings } from "../../src/settings/index.ts";
import { hashOf, serve } from "../support/intel.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";

const KEY = "upstream-secret";
const HASH = hashOf("sample");
const report = (stats) => JSON.stringify({ data: { attributes: { last_analysis_stats: stats } } });

async function open(env) {
  return upstreamOf(
    readSettings({ FEEDS: "off", NO_PROXY: "*", ...env }),
    await openTestStore(env),
    new AbortController().signal,
  );
}

async function start(answer, more = {}, kind = "sqlite") {
  const server = await serve({ "*": answer });
  const env = { ...storeEnv(kind), UPSTREAM_URL: `${server.url}/api/v3/`, UPSTREAM_KEY: KEY, ...more };
  return { upstream: await open(env), server, env };
}

function moveClock(milliseconds) {
  vi.setSystemTime(Date.now() + milliseconds);
  onTestFinished(() => vi.useRealTimers());
}

describe.each(storeKinds)("the upstream, on %s", (kind) => {
  it("is sent the hash and the key, and its answer serves every process for a day", async () => {
    const { upstream, server, env } = await start(report({ malicious: 40, undetected: 30 }), {}, kind);
    const answer = await upstream.check(HASH.toUpperCase());
    expect(answer.signs).toMatchObject([{ level: 100, reason: expect.stringContaining("40 of 70 engines") }]);
    expect(await (await open(env)).check(HASH)).toEqual(answer);
    expect(server.requests).toMatchObject([{ url: `/api/v3/files/${HASH}`, headers: { "x-apikey": KEY } }]);
    moveClock(25 * 3_600_000);
    await upstream.check(HASH);
    expect(server.requests).toHaveLength(2);
  });

  it("is asked no more than its quota by all processes together", async () => {
    vi.setSystemTime("2030-01-01T08:00:00Z");
    const { upstream, server, env } = await start(undefined, { UPSTREAM_PER_DAY: "6" }, kind);
    const both = [upstream, await open(env)];
    const askTen = (from) =>
      Promise.all(Array.from({ length: 10 }, (_, at) => both[at % 2].check(hashOf(`${from + at}`))));
    expect((await askTen(0)).filter(({ unscanned }) => /minute's quota/.test(unscanned))).toHaveLength(6);
    expect(server.requests).toHaveLength(4);
    moveClock(61_000);
    expect((await askTen(10)).filter(({ unscanned }) => /today's quota/.test(unscanned))).toHaveLength(8);
    expect(server.requests).toHaveLength(6);
  });
});

describe("the upstream", () => {
  it.each([
    [{ malicious: 1, undetected: 69 }, [50]],
    [{ malicious: 1, undetected: 3 }, [76]],
    [{ malicious: 0, suspicious: 1, undetected: 3 }, [50]],
    [{ malicious: 0, undetected: 70 }, []],
  ])("weighs %j as %j", async (stats, levels) => {
    const { signs, unscanned } = await (await start(report(stats))).upstream.check(HASH);
    expect([signs.map(({ level }) => level), unscanned]).toEqual([levels, undefined]);
  });

  it.each([
    [(_, response) => response.writeHead(401).end(KEY), "refused the key"],
    [(_, response) => response.writeHead(500).end(), "500"],
    [(_, response) => response.writeHead(404).end("<html>"), "404"],
    [(_, response) => response.writeHead(302, { location: "/elsewhere" }).end(), "302"],
    [(request) => request.destroy(), "broke off"],
    ["{}", "not a file report"],
    ["<html>", "not a file report"],
  ])("gives no pass and caches nothing when it fails (%#)", async (answer, cause) => {
    const { upstream, server } = await start(answer);
    expect(await upstream.check(HASH)).toEqual({ signs: [], unscanned: expect.stringContaining(cause) });
    await upstream.check(HASH);
    expect(server.requests).toHaveLength(2);
  });

  it("is left alone for as long as it asks", async () => {
    const { upstream, server } = await start((_, response) => response.writeHead(429, { "retry-after": "300" }).end());
    await upstream.check(HASH);
    moveClock(200_000);
    expect([(await upstream.check(HASH)).unscanned, server.requests.length]).toEqual([
      expect.stringContaining("pause"),
      1,
    ]);
  });

  it("exists only with a key or an address", async () => {
    expect(await open(storeEnv("sqlite"))).toBeUndefined();
    expect((await open({ ...storeEnv("sqlite"), UPSTREAM_KEY: KEY })).name).toBe("VirusTotal");
  });
});
