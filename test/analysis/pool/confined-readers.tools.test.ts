// The real readers and engines, with their addons and WebAssembly, under each way of confining them.
import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { AnalysisPool } from "../../../src/analysis/pool/pool.ts";
import { startIntel } from "../../../src/intel/intel.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { eicar } from "../../support/eicar.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { lacksPrograms } from "../../support/needs.ts";
import { codePicture, drawnCode, LINK, modulesOf, pagesPdf } from "../pictures/build.ts";
import { listen } from "../url/sites.ts";

const dataDir = temporaryFolder();
const settings = readSettings({ DATA_DIR: dataDir, FEEDS: "off" });
const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");

function fileOf(name, bytes) {
  writeFileSync(join(dataDir, name), bytes);
  return join(dataDir, name);
}

/** Stands in for clamd, and names whatever it is sent after its MD5. */
function answerWithHash(socket) {
  let unread = Buffer.alloc(0);
  const chunks = [];
  let at = "zINSTREAM\0".length;
  socket.on("data", (data) => {
    unread = Buffer.concat([unread, data]);
    while (unread.length >= at + 4 && unread.length >= at + 4 + unread.readUInt32BE(at)) {
      const length = unread.readUInt32BE(at);
      if (length === 0) return socket.end(`stream: ${md5(Buffer.concat(chunks))} FOUND\0`);
      chunks.push(unread.subarray(at + 4, at + 4 + length));
      [unread, at] = [unread.subarray(at + 4 + length), 0];
    }
  });
}

describe.skipIf(lacksPrograms("confined readers", "bwrap", "7z")).for(["permissions", "bubblewrap"])(
  "under %s",
  (kind) => {
    const options = { size: 1, workerMemory: 2 ** 31, limits: settings, log: console };
    const pool = new AnalysisPool({ ...options, confinement: { kind, dataDir } });
    let intel;
    beforeAll(async () => {
      intel = await startIntel({ settings, log: console });
    });
    afterAll(() => Promise.all([pool.close(), intel.close()]));

    const withClamd = (port, seconds) => ({
      ...intel.snapshot(),
      version: String(port),
      clamd: { url: `tcp://127.0.0.1:${port}`, seconds },
    });

    test("7-Zip and YARA-X work, in scans and in hunts", async () => {
      const path = join(dataDir, `${kind}.7z`);
      execFileSync("7z", ["a", path, fileOf("test.com", eicar())]);
      const report = await pool.scanFile({ path, intel: intel.snapshot() });
      expect(report).toMatchObject({ verdict: "malicious", unscanned: [], children: [{ name: "test.com" }] });
      const rulesets = [{ id: "mine", source: "rule Short { condition: filesize == 68 }" }];
      expect((await pool.hunt({ path, rulesets })).matches).toMatchObject([{ rule: "Short", path: "test.com" }]);
    });

    test("pictures and PDF pages are read", async () => {
      for (const bytes of [await (await codePicture()).png().toBuffer(), pagesPdf([drawnCode(await modulesOf())])]) {
        const report = await pool.scanFile({
          path: fileOf("picture", Buffer.from(bytes, "latin1")),
          intel: intel.snapshot(),
        });
        expect(report).toMatchObject({ unscanned: [], indicators: { urls: [LINK] } });
      }
    });

    test("clamd gets every byte through the parent", async () => {
      const snapshot = withClamd(await listen(createServer(answerWithHash)), 60);
      for (const bytes of [randomBytes(3_000_001), Buffer.from("x"), Buffer.alloc(0)]) {
        const report = await pool.scanFile({ path: fileOf("sample", bytes), intel: snapshot });
        expect(report.md5).toBe(md5(bytes));
        expect(report.findings).toContainEqual(expect.objectContaining({ engine: "clamav", name: md5(bytes) }));
      }
    });

    test("a clamd that hangs up or stays silent in the middle of a file is named, and the scan goes on", async () => {
      const path = fileOf("large", Buffer.alloc(8 * 1024 ** 2));
      const daemons = { engine: (socket) => socket.destroy(), timeout: (socket) => socket.pause() };
      for (const [cause, daemon] of Object.entries(daemons)) {
        const report = await pool.scanFile({ path, intel: withClamd(await listen(createServer(daemon)), 1) });
        expect(report.unscanned).toMatchObject([{ cause, engine: "clamav", reason: expect.stringMatching(/^ClamAV/) }]);
        expect(report.ssdeep).not.toBeNull();
      }
    });
  },
);
