// Every file and port here is the test's own. Each refusal is set against an unconfined process that succeeds.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { getPriority } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { chooseConfinement } from "../../../src/analysis/confinement/index.ts";
import { AnalysisPool } from "../../../src/analysis/pool/pool.ts";
import { packagePath } from "../../../src/package.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { lacksPrograms } from "../../support/needs.ts";
import { listen } from "../url/sites.ts";

const lacksBubblewrap = lacksPrograms("confinement", "bwrap");
const entry = join(import.meta.dirname, "reaching-entry.mjs");
const dataDir = temporaryFolder();
const [database, cache] = [join(dataDir, "lazaret.db"), join(dataDir, "cache")];
const rules = join(cache, "rules");
writeFileSync(database, "accounts");
mkdirSync(cache);
writeFileSync(rules, "compiled");
const REFUSED = { refused: expect.any(String) };
const pools = [];
let samples = 0;
afterAll(() => Promise.all(pools.map((pool) => pool.close())));

function readerIn(confinement, { workerMemory = 1024 ** 3, scanSeconds = 60 } = {}) {
  const limits = { ...readSettings({}), scanSeconds };
  const pool = new AnalysisPool({ size: 1, workerMemory, limits, log: { warn() {} }, entry, confinement });
  pools.push(pool);
  function scan(...attempt) {
    const path = join(dataDir, `sample${++samples}`);
    writeFileSync(path, JSON.stringify(attempt));
    return pool.scanFile({ path, intel: { version: "1", ruleSets: [rules] } });
  }
  return { pool, scan, tries: async (...attempt) => JSON.parse((await scan(...attempt)).findings[0].evidence) };
}

const free = readerIn({ kind: "none" });

describe.for(["permissions", "bubblewrap"])("under %s", (kind) => {
  const check = test.skipIf(kind === "bubblewrap" && lacksBubblewrap);
  const { tries, scan } = readerIn({ kind, dataDir });

  check("a reader sees the compiled rules, but not the database or a stored sample", async () => {
    expect(await tries("read", rules)).toEqual({ got: "compiled" });
    for (const path of [database, join(dataDir, "sample1"), `${cache}/../lazaret.db`, packagePath(".gitignore")]) {
      expect(await free.tries("read", path)).toEqual({ got: readFileSync(path, "utf8") });
      expect(await tries("read", path)).toEqual(REFUSED);
    }
  });

  check("a reader cannot write", async () => {
    for (const path of [join(dataDir, kind), join(cache, kind)]) {
      expect(await tries("write", path)).toEqual(REFUSED);
      expect(existsSync(path)).toBe(false);
      expect(await free.tries("write", path)).toEqual({ got: true });
    }
  });

  check("a reader cannot connect", async () => {
    const server = createServer((_request, response) => response.end());
    const connected = vi.fn();
    const port = await listen(server.on("connection", connected));
    expect(await tries("connect", port, "127.0.0.1")).toEqual(REFUSED);
    expect(await tries("fetch", `http://127.0.0.1:${port}/`)).toEqual(REFUSED);
    expect(connected).not.toHaveBeenCalled();
    expect(await free.tries("connect", port, "127.0.0.1")).toEqual({ got: true });
    expect(await free.tries("fetch", `http://127.0.0.1:${port}/`)).toEqual({ got: 200 });
  });

  check("a reader has none of the server's environment, and a low priority", async () => {
    vi.stubEnv("PEER_KEY", "secret");
    onTestFinished(() => vi.unstubAllEnvs());
    const fresh = readerIn({ kind, dataDir });
    expect((await fresh.tries("variables")).got).not.toContain("PEER_KEY");
    expect(await fresh.tries("read", `/proc/${process.pid}/environ`)).toEqual(REFUSED);
    expect(await fresh.tries("priority")).toEqual({ got: Math.min(getPriority() + 5, 19) });
  });

  check("the limits on time and memory hold", async () => {
    const limited = readerIn({ kind, dataDir }, { workerMemory: 300 * 1024 ** 2, scanSeconds: 3 });
    expect((await limited.scan("hoard")).unscanned).toMatchObject([{ cause: "limit" }]);
    expect((await limited.scan("hang")).unscanned).toMatchObject([{ cause: "timeout" }]);
  });

  check("a process that talks nonsense, or asks for what it was not offered, is ended", async () => {
    for (const attempt of [
      ["say", "no JSON\n"],
      ["ask", "clamd"],
    ]) {
      expect(await scan(...attempt)).toMatchObject({ verdict: "incomplete", unscanned: [{ engine: "reaching" }] });
    }
  });
});

test("under permissions, a reader cannot start a program", async () => {
  expect(await readerIn({ kind: "permissions" }).tries("run", process.execPath)).toEqual(REFUSED);
  expect(await free.tries("run", process.execPath)).toEqual({ got: true });
});

describe.skipIf(lacksBubblewrap)("bubblewrap", () => {
  test("is what the suites' scans run under", () => {
    expect(chooseConfinement(readSettings({})).kind).toBe("bubblewrap");
  });

  test("gives a scratch folder, and nothing else, to write in", async () => {
    const { tries } = readerIn({ kind: "bubblewrap" });
    expect(await tries("scratch")).toEqual({ got: true });
    expect(await tries("write", "/note")).toEqual({ refused: "EROFS" });
  });

  test("hides a DATA_DIR that lies inside a folder that it shows", async () => {
    const inside = packagePath(`node_modules/.data-${process.pid}`);
    mkdirSync(inside);
    onTestFinished(() => rmSync(inside, { recursive: true }));
    const path = join(inside, "lazaret.db");
    writeFileSync(path, "accounts");
    expect(await readerIn({ kind: "bubblewrap" }).tries("read", path)).toEqual({ got: "accounts" });
    expect(await readerIn({ kind: "bubblewrap", dataDir: inside }).tries("read", path)).toEqual(REFUSED);
  });

  test("leaves no process behind", async () => {
    const workerMemory = 1024 ** 3 + process.pid;
    const ours = () => readdirSync("/proc").filter((pid) => commandOf(pid).includes(`"maxMemory":${workerMemory}`));
    const { pool, tries } = readerIn({ kind: "bubblewrap" }, { workerMemory });
    await tries("priority");
    expect(ours()).not.toEqual([]);
    await pool.close();
    await expect.poll(ours).toEqual([]);
  });
});

function commandOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, "utf8");
  } catch {
    return "";
  }
}
