import { type ChildProcess, spawn } from "node:child_process";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { clamdEngine } from "../../src/analysis/engines/clamd.ts";
import { readSettings } from "../../src/settings/index.ts";
import { analyse, detectorsWith } from "../support/analyse.ts";
import { temporaryFolder } from "../support/folders.ts";
import { hashOf, testIntel, writeFiles } from "../support/intel.ts";
import { freePort } from "../support/mongod.ts";
import { findProgram, lacksPrograms } from "../support/needs.ts";
import { buildZip } from "../support/zip.ts";

const PAYLOAD = "a harmless payload that only ClamAV knows";

const scanWith = (url, bytes, seconds = 30) =>
  analyse(bytes, { detectors: detectorsWith(clamdEngine({ url, seconds })) });

describe.skipIf(lacksPrograms("ClamAV's daemon", "clamd"))("a real clamd", () => {
  const folder = temporaryFolder();
  let daemon: ChildProcess;
  let url: string;

  beforeAll(async () => {
    const port = await freePort();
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
