import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { installNativeYara } from "../../scripts/native-yara.mjs";
import { compileYara } from "../../src/analysis/engines/yara.ts";
import { fallbackWarning } from "../../src/analysis/engines/yara-runtime.ts";
import { sampleOf } from "../../src/analysis/identify/index.ts";
import { proxyFor } from "../../src/intel/http.ts";
import { readSettings } from "../../src/settings/index.ts";
import { temporaryFolder } from "../support/folders.ts";
import { testIntel, writeFiles } from "../support/intel.ts";

describe("native YARA-X", () => {
  const PACKAGE = JSON.stringify({ optionalDependencies: { "@litko/yara-x-linux-x64-gnu": "1.2.3" } });
  const project = () => writeFiles(temporaryFolder(), { "package.json": PACKAGE, "node_modules/a": "" });

  it.each([
    ["darwin", "arm64", "darwin-arm64"],
    ["linux", "arm64", "linux-arm64-gnu"],
    ["win32", "x64", "win32-x64-msvc"],
  ])("is installed for %s on %s, in the locked version", (platform, arch, name) => {
    const root = project();
    const run = vi.fn(() => mkdirSync(join(root, "node_modules", `@litko/yara-x-${name}`), { recursive: true }));
    const install = () => installNativeYara({ root, machine: { platform, arch }, run });
    expect([install(), install()]).toEqual([true, true]);
    expect(run.mock.calls.map(([command]) => command)).toEqual([
      expect.stringMatching(`--no-save --ignore-scripts .*${name}@1.2.3$`),
    ]);
  });

  it("is tried once where the registry lacks it, and never where there is none", () => {
    const run = vi.fn(() => {
      throw new Error("404");
    });
    const root = project();
    const install = (machine) => installNativeYara({ root, machine, run, once: true });
    const mac = { platform: "darwin", arch: "x64" };
    const machines = [{ platform: "linux", arch: "x64", isMusl: true }, { platform: "linux", arch: "s390x" }, mac, mac];
    expect([machines.some(install), run.mock.calls.length]).toEqual([false, 1]);
  });

  it("is missed aloud at start, with the cost and the cure", async () => {
    const { logged } = await testIntel({ env: { YARA_BUILD: "wasm" } });
    expect(logged).toEqual([{ level: "warn", message: expect.stringMatching(/SCAN_TIMEOUT.*Unset YARA_BUILD/) }]);
    expect(fallbackWarning("native")).toContain("native-yara.mjs");
  });
});

it.each([
  ["PowerShell", "Write-Host hello"],
  ["ASP", '<%@ Language="VBScript" %>'],
  ["JSP", '<%@ page import="java.util.*" %>'],
  ["MDMP", "MDMP\x93\xa7\0\0"],
  ["Base64 EXE", "TVqQAAMAAAAEAAAA//8AALgAAAAA"],
])("filetype is %s, as signature-base spells it", async (filetype, content) => {
  const rules = compileYara(`rule a { condition: filetype == "${filetype}" }`);
  expect(rules.scan(await sampleOf(Buffer.from(content)), Date.now() + 60_000)).toHaveLength(1);
});

it.each([
  ["10.1.2.3", true],
  ["11.0.0.1", false],
  ["172.31.0.9:8080", true],
  ["172.32.0.1", false],
  ["[fd00::7]", true],
  ["[2001:db8::1]", true],
  ["[2001:db8::2]", false],
  ["10.example.test", false],
  ["192.0.2.1", false],
])("NO_PROXY's ranges and %s", (host, isDirect) => {
  const NO_PROXY = "10.0.0.0/8, 172.16.0.0/12,FD00::/8 [2001:db8:0::1] 192.0.2.0/99 nonsense/8";
  const proxy = proxyFor(new URL(`http://${host}/`), readSettings({ HTTP_PROXY: "http://proxy.test", NO_PROXY }));
  expect(proxy).toBe(isDirect ? undefined : "http://proxy.test");
});
