import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { clamdEngine } from "../../src/analysis/engines/clamd.ts";
import { readSettings } from "../../src/settings/index.ts";
import { analyse, detectorsWith } from "../support/analyse.ts";
import { temporaryFolder } from "../support/folders.ts";
import { hashOf, testIntel, writeFiles } from "../support/intel.ts";
import { findProgram, lacksPrograms } from "../support/needs.ts";
import { buildZip } from "../support/zip.ts";

const PAYLOAD = "a harmless payload that only ClamAV knows";

const scanWith = (url, bytes, seconds = 30) =>
  analyse(bytes, { detectors: detectorsWith(clamdEngine({ url, seconds })) });

async function listen(onConnection = () => {}) {
  const server = createServer((socket) => onConnection(socket.on("error", () => {}).resume()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, port: server.address().port };
}

async function mock(onConnection) {
  const { server, port } = await listen(onConnection);
  onTestFinished(() => void server.close());
  return `tcp://127.0.0.1:${port}`;
}

describe.skipIf(lacksPrograms("ClamAV's daemon", "clamd"))("a real clamd", () => {
  const folder = temporaryFolder();
  let daemon: ChildProcess;
  let url: string;

  beforeAll(async () => {
    const { server, port } = await listen();
    server.close();
    url = `tcp://127.0.0.1:${port}`;
    const options = `Foreground yes, TCPAddr 127.0.0.1, TCPSocket ${port}, LocalSocket ${folder}/clamd.sock, DatabaseDirectory ${folder}/db,
      TemporaryDirectory ${folder}, StreamMaxLength 1M, MaxFiles 5, AlertExceedsMax yes`;
    writeFiles(folder, {
      "db/test.hsb": `${hashOf(PAYLOAD)}:${PAYLOAD.length}:Test.Payload\n`,
      "clamd.conf": options.replace(/,\s+/g, "\n"),
    });
    daemon = spawn(findProgram("clamd"), ["-c", join(folder, "clamd.conf")], { stdio: "ignore" });
    await vi.waitFor(async () => expect((await scanWith(url, "hello, world")).unscanned).toEqual([]), {
      timeout: 60_000,
      interval: 200,
    });
  });

  afterAll(() => daemon?.kill("SIGKILL"));

  it("sees every inner file, through CLAMD_URL", async () => {
    const { intel, scan } = await testIntel({ env: { CLAMD_URL: url.replace("tcp://", "") } });
    const report = await scan(buildZip({ "p.bin": PAYLOAD, "empty.txt": "" }));
    expect(report).toMatchObject({ verdict: "malicious", unscanned: [], engines: expect.arrayContaining(["clamav"]) });
    expect(report.findings).toContainEqual(
      expect.objectContaining({ engine: "clamav", name: "Test.Payload", path: "p.bin" }),
    );
    expect(intel.status().protection).toBe("starter rules and ClamAV");
  });

  it("is reached through its Unix socket too", async () => {
    expect((await scanWith(readSettings({ CLAMD_URL: `${folder}/clamd.sock` }).clamdUrl, PAYLOAD)).verdict).toBe(
      "malicious",
    );
  });

  it("makes a file over its stream limit incomplete", async () => {
    const report = await scanWith(url, Buffer.alloc(8 << 20, "text "));
    expect(report).toMatchObject({
      verdict: "incomplete",
      unscanned: [{ engine: "clamav", reason: expect.stringContaining("StreamMaxLength") }],
    });
  });

  it("does not count its cap on inner files as a detection", async () => {
    const report = await scanWith(
      url,
      buildZip(Array.from({ length: 11 }, (_, at) => ({ name: `${at}.txt`, bytes: `line number ${at}\n` }))),
    );
    expect(report).toMatchObject({
      verdict: "incomplete",
      findings: [],
      unscanned: [{ cause: "limit", reason: expect.stringContaining("MaxFiles") }],
    });
  });
});

describe("a clamd that gives no verdict", () => {
  it.each([
    ["stream: Heuristics.Limits.Exceeded.MaxFiles FOUND\0", "limit"],
    ["stream: Heuristics.Limits.Exceeded.MaxScanTime FOUND\0", "timeout"],
    ["INSTREAM size limit exceeded. ERROR\0", "limit"],
    ["stream: Can't allocate memory ERROR\0", "engine"],
    ["COMMAND READ TIMED OUT\n", "engine"],
    ["stream: OK", "engine"],
    ["", "engine"],
  ])("%j is neither a pass nor a detection", async (reply, cause) => {
    const report = await scanWith(await mock((socket) => socket.end(reply)), "hello");
    expect(report).toMatchObject({ verdict: "incomplete", findings: [], unscanned: [{ cause, engine: "clamav" }] });
  });

  it("is incomplete when down", async () => {
    const { server, port } = await listen();
    server.close();
    expect((await scanWith(`tcp://127.0.0.1:${port}`, "hello")).unscanned[0].reason).toBe(
      "ClamAV could not be reached (ECONNREFUSED).",
    );
  });

  it("is waited for once in a scan when it hangs", async () => {
    let connections = 0;
    const report = await scanWith(await mock(() => connections++), buildZip({ "a.txt": "one", "b.txt": "two" }), 1);
    expect([report.verdict, report.unscanned[0].cause, report.children.length, connections]).toEqual([
      "incomplete",
      "timeout",
      2,
      1,
    ]);
  });

  it("does not make a locked file malicious", async () => {
    const report = await scanWith(
      await mock((socket) => socket.end("stream: Heuristics.Encrypted.Zip FOUND\0")),
      "hello",
    );
    expect(report.securityLevel).toBe(10);
  });
});
