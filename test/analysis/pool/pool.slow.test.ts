import { spawn } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { getPriority } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, expect, test, vi } from "vitest";
import { AnalysisPool } from "../../../src/analysis/pool/pool.ts";
import { packagePath } from "../../../src/package.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { temporaryFolder } from "../../support/folders.ts";

const entry = join(import.meta.dirname, "stub-entry.mjs");
const folder = temporaryFolder();
const pools = [];
let files = 0;

afterEach(async () => {
  vi.unstubAllEnvs();
  await Promise.all(pools.splice(0).map((pool) => pool.close()));
});

const newPath = () => join(folder, String(++files));
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

function fileOf(text) {
  const path = newPath();
  writeFileSync(path, text);
  return path;
}

function start({ limits, ...options } = {}) {
  const log = { warn: vi.fn() };
  const pool = new AnalysisPool({
    size: 1,
    workerMemory: 1024 ** 3,
    limits: { ...readSettings({}), ...limits },
    log,
    entry,
    ...options,
  });
  pools.push(pool);
  const scan = (text, more) => pool.scanFile({ path: fileOf(text), intel: { version: "1" }, ...more });
  const about = async (more) => JSON.parse((await scan("about", more)).findings[0].evidence);
  return { pool, scan, about, log };
}

const pidIn = (path) =>
  until(() => {
    const pid = Number(readFileSync(path, "utf8"));
    expect(pid).toBeGreaterThan(0);
    return pid;
  });

function isRunning(pid) {
  try {
    process.kill(pid, 0);
    // Where nothing reaps orphans, a dead one stays listed.
    return !(existsSync("/proc") && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8")));
  } catch {
    return false;
  }
}

test("a process is reused, reloads only for new rules, and gets no secrets and a low priority", async () => {
  vi.stubEnv("PEER_KEY", "secret");
  const { about } = start();
  const [first, second] = await Promise.all([about(), about()]);
  const third = await about({ intel: { version: "2" } });
  expect([second.pid, third.pid]).toEqual([first.pid, first.pid]);
  expect([first.loads, second.loads, third.loads]).toEqual([1, 1, 2]);
  expect(first.variables).not.toContain("PEER_KEY");
  expect(first.priority).toBe(Math.min(getPriority() + 5, 19));
});

test("a hang is killed at the deadline, keeps its findings and names the part", async () => {
  const { scan } = start({ limits: { scanSeconds: 2 } });
  const flag = newPath();
  const report = await scan(`box\nbad\nhang ${flag}\nnever reached`);
  expect(report.findings).toMatchObject([{ name: "Bad", path: "part1" }]);
  expect(report.unscanned).toMatchObject([{ path: "part2", cause: "timeout", engine: "obedient" }]);
  expect(report.children.map((child) => child.verdict)).toEqual(["malicious", "incomplete"]);
  expect(isRunning(await pidIn(flag))).toBe(false);
  expect((await scan("hello")).verdict).toBe("undetected");
});

test("a scan that ran out of time for want of a core is tried again", async () => {
  const { scan, log } = start({ limits: { scanSeconds: 2 } });
  expect((await scan(`starve-once ${newPath()}`)).verdict).toBe("undetected");
  expect(log.warn).toHaveBeenCalledWith(expect.objectContaining({ kind: "timeout", attempt: 1 }), expect.any(String));
});

test("memory outside the JavaScript heap counts towards the limit", async () => {
  const report = await start({ workerMemory: 300 * 1024 ** 2 }).scan("hoard");
  expect(report.verdict).toBe("incomplete");
  expect(report.unscanned).toMatchObject([{ cause: "limit", reason: expect.stringContaining("300 MB") }]);
  // The engine after it never ran, so it does not count as a pass.
  expect(report.engines).toEqual(["obedient"]);
});

test("an engine that always exits shows as failed, and the rest is still examined", async () => {
  const { scan, log } = start();
  const report = await scan("box\nexit\nbad");
  expect(report.unscanned).toMatchObject([{ path: "part1", cause: "engine", engine: "obedient" }]);
  expect(report.findings).toMatchObject([{ name: "Bad", path: "part2" }]);
  expect(log.warn).toHaveBeenCalledTimes(2);
});

test("retries are bounded", async () => {
  const { scan, log } = start();
  const report = await scan("box\nexit\nexit again");
  expect(report.verdict).toBe("incomplete");
  expect(report.unscanned.map((line) => line.path)).toEqual(["part1", "part2"]);
  expect(log.warn).toHaveBeenCalledTimes(3);
});

test("a crash that does not recur leaves no trace", async () => {
  expect(await start().scan(`exit-once ${newPath()}`)).toMatchObject({ verdict: "undetected", unscanned: [] });
});

test("rules that do not load, or a process that does not start, make the scan incomplete", async () => {
  const unloaded = await start().scan("hello", { intel: { version: "broken" } });
  expect(unloaded.unscanned).toMatchObject([{ cause: "engine", reason: expect.stringContaining("no such folder") }]);
  expect(await start({ entry: newPath() }).scan("hello")).toMatchObject({ verdict: "incomplete", size: 5 });
});

test("a file over the limit keeps the hashes of the whole", async () => {
  const text = "hello ".repeat(100);
  const whole = await start().scan(text);
  const cut = await start({ limits: { maxScanSize: 599 } }).scan(text);
  expect(cut).toMatchObject({ verdict: "incomplete", size: 600, sha256: whole.sha256, md5: whole.md5 });
});

test("an unreadable path rejects", async () => {
  const { scan } = start();
  await expect(scan("", { path: newPath() })).rejects.toMatchObject({ code: "ENOENT" });
  await expect(scan("", { path: folder })).rejects.toThrow("not a regular file");
});

test("aborting or closing rejects calls at work and calls that wait", async () => {
  const { scan, pool } = start();
  const [atWork, waiting, flag] = [new AbortController(), new AbortController(), newPath()];
  const first = scan(`hang ${flag}`, { signal: atWork.signal });
  const pid = await pidIn(flag);
  const second = scan("hello", { signal: waiting.signal });
  setTimeout(() => waiting.abort(new Error("second")), 50);
  await expect(second).rejects.toThrow("second");
  atWork.abort(new Error("first"));
  await expect(first).rejects.toThrow("first");
  expect(isRunning(pid)).toBe(false);
  expect((await scan("hello")).verdict).toBe("undetected");

  const lastFlag = newPath();
  const calls = Promise.allSettled([scan(`hang ${lastFlag}`), pidIn(lastFlag).then(() => scan("hello"))]);
  await pidIn(lastFlag);
  await pool.close();
  expect((await calls).map((call) => call.reason.message)).toEqual(Array(2).fill("The analysis pool is closed."));
});

test.skipIf(process.platform === "win32")("a scan goes on through the terminal's interrupt", async () => {
  const { scan, log } = start();
  const flag = newPath();
  const report = scan(`wait-for ${flag}`);
  process.kill(await pidIn(`${flag}.pid`), "SIGINT");
  writeFileSync(flag, "");
  expect((await report).verdict).toBe("undetected");
  expect(log.warn).not.toHaveBeenCalled();
});

test("a process that is stuck in a loop does not outlive its parent", async () => {
  const flag = newPath();
  const options = { size: 1, workerMemory: 1024 ** 3, limits: readSettings({}), entry };
  const script = `
    const { AnalysisPool } = await import("${pathToFileURL(packagePath("dist/analysis/pool/pool.js"))}");
    const job = ${JSON.stringify({ path: fileOf(`hang ${flag}`), intel: { version: "1" } })};
    await new AnalysisPool(${JSON.stringify(options)}).scanFile(job);`;
  const parent = spawn(process.execPath, ["--input-type=module", "-e", script], { stdio: "inherit" });
  const pid = await pidIn(flag).finally(() => parent.kill("SIGKILL"));
  await until(() => expect(isRunning(pid)).toBe(false));
});

test("later names are tried in the same request, and a crash over them leaves the scan whole", async () => {
  const { pool } = start();
  async function scanAs(text, name) {
    const onNamed = vi.fn();
    const job = { path: fileOf(text), intel: { version: "names" }, laterNames: [name], onNamed };
    const { findings, unscanned } = await pool.gatherEvidence(job);
    const named = onNamed.mock.calls.map(([evidence]) => evidence.findings.map((finding) => finding.name));
    return { found: findings.map((finding) => finding.name), unscanned, named };
  }
  expect(await scanAs("about", "bad")).toEqual({ found: ["About"], unscanned: [], named: [["Bad"]] });
  expect(await scanAs("bad", "plain")).toEqual({ found: ["Bad"], unscanned: [], named: [[]] });
  expect(await scanAs("bad", "exit")).toEqual({ found: ["Bad"], unscanned: [], named: [] });
});
