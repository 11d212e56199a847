import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ScanPrinter } from "../../src/cli/scan-output.ts";
import { packagePath } from "../../src/package.ts";
import { pack } from "../analysis/archives/builders.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";

const cache = temporaryFolder();

function folderWith(files) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

function scan(cwd, args, settings = {}) {
  const env = { FEEDS: "off", URL_FETCH: "off", XDG_CACHE_HOME: cache, ...settings };
  return new Promise((resolve) => {
    execFile(process.execPath, [packagePath("dist/cli/main.js"), "scan", ...args], { cwd, env }, (error, out, err) =>
      resolve({ code: error?.code ?? 0, out, err }),
    );
  });
}

test("ordinary files end with 0, and leave nothing behind", async () => {
  const folder = folderWith({ "a.txt": "hello", "more/empty": "" });
  const { code, out, err } = await scan(folder, ["."]);
  expect(out).toBe("./a.txt: undetected\n./more/empty: undetected\n");
  expect(err).toMatch(/^\n2 files in [\d.]+ s: 2 undetected\n$/);
  expect(code).toBe(0);
  expect(readdirSync(folder)).toEqual(["a.txt", "more"]);
});

test("a detection ends with 1, and a missing file does not end the batch", async () => {
  const { code, out } = await scan(folderWith({ "a.gz": gzipSync(eicar()), b: "hello" }), ["-q", "gone", "b", "a.gz"]);
  expect(out).toMatch(/^gone: error: no such file or directory\na\.gz: malicious \(\d+\)\n {2}.*EICAR/i);
  expect(code).toBe(1);
});

test("a part that was not examined ends with 2", async () => {
  const { code, out } = await scan(folderWith({ big: "x".repeat(2000) }), ["big"], { MAX_SCAN_SIZE: "1KB" });
  expect(out).toMatch(/^big: incomplete\n {2}Not examined: Only the first 1,024 of/);
  expect(code).toBe(2);
});

test("a locked file is incomplete until --password opens it", async () => {
  const folder = folderWith({ locked: await pack("7z", [{ "a.txt": "hello" }, "-pop en"]) });
  expect(await scan(folder, ["locked"])).toMatchObject({ code: 2, out: expect.stringContaining("password") });
  const { code, out } = await scan(folder, ["--json", "--password", "op en", "locked"]);
  expect(code).toBe(0);
  expect(out).not.toContain("op en");
});

test("--json gives reports, with the operator's rules and the file's own name judged", async () => {
  const rule = 'rule Ours { meta: score = 55 strings: $a = "our marker" condition: $a }';
  const folder = folderWith({ "rules/ours.yar": rule, a: "it has our marker", "invoice\u202efdp.exe": "hello" });
  const { out } = await scan(folder, ["--json", "a", "invoice\u202efdp.exe", "gone"], { RULES_DIR: "rules" });
  expect(out).not.toContain("\u202e");
  expect(JSON.parse(out)).toMatchObject([
    { path: "a", status: "done", verdict: "suspicious", type: "text", findings: [{ name: "Ours", level: 55 }] },
    { path: "invoice\u202efdp.exe", findings: expect.arrayContaining([expect.objectContaining({ engine: "names" })]) },
    { path: "gone", error: "no such file or directory" },
  ]);
});

test.skipIf(process.platform !== "linux")(
  "names that are not UTF-8 are scanned, and links in folders are not",
  async () => {
    const folder = folderWith({});
    writeFileSync(Buffer.concat([Buffer.from(`${folder}/caf`), Buffer.from([0xe9])]), "hello");
    symlinkSync(".", join(folder, "loop"));
    const { code, err } = await scan(folder, ["."]);
    expect(err).toContain("1 undetected, 1 link or device skipped");
    expect(code).toBe(0);
  },
);

test.each([
  [[], {}, "Usage: lazaret scan"],
  [["--jsn", "."], {}, "--jsn"],
  [["."], { MAX_DEPTH: "deep" }, "MAX_DEPTH must be"],
  [["."], { RULES_DIR: "nowhere" }, "which does not exist"],
])("%j with %j is refused", async (args, settings, words) => {
  expect(await scan(folderWith({}), args, settings)).toEqual({ code: 2, out: "", err: expect.stringContaining(words) });
});

test.each([false, true])("text from a sample cannot drive the terminal (json: %s)", (json) => {
  const hostile = "a\x1b]0;title\x07\x9b2J\nb: undetected\u202e";
  let written = "";
  const terminal = { isTTY: true, columns: 200, write: (text) => (written += text) };
  const printer = new ScanPrinter({ total: 2, json, quiet: false, colour: false, stdout: terminal, stderr: terminal });
  const line = { name: hostile, engine: "yara", level: 80, path: hostile, reason: hostile };
  printer.progress(0, hostile);
  printer.print({ path: hostile, error: hostile });
  printer.print({
    path: hostile,
    report: { verdict: "malicious", securityLevel: 80, findings: [line], unscanned: [line] },
  });
  expect(printer.finish()).toBe(1);
  expect(written).toContain("[0/2] a[U+001B]");
  expect(written.replaceAll("\r\x1b[K", "")).not.toMatch(/[^\P{Cc}\n]|\u202e|^b: undetected/mu);
});
