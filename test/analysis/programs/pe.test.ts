import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { payload } from "../../support/analyse.ts";
import { pe, scan, versionResource } from "./build.ts";

const imports = { "KERNEL32.dll": ["ExitProcess"], "WS2_32.dll": [23, 9999], "other.drv": [7] };
const downloader = { "urlmon.dll": ["URLDownloadToFileA"], "kernel32.dll": ["WinExec"] };

test.each([4, 8])("facts of a program with %i-byte addresses", async (width) => {
  const report = await scan(pe({ width, imports, resources: [versionResource("Example Ltd")], overlay: "tail" }));
  const names = "kernel32.exitprocess,ws2_32.socket,ws2_32.ord9999,other.drv.ord7";
  expect(report).toMatchObject({ verdict: "undetected", findings: [], children: [] });
  expect(report.tags).toEqual(width === 8 ? ["peexe", "64bits", "overlay"] : ["peexe", "overlay"]);
  expect(report.facts.pe).toMatchObject({
    machine: width === 8 ? "x86-64" : "x86",
    subsystem: "console",
    timestamp: "2001-09-09T01:46:40.000Z",
    entryPoint: "0x1000",
    imphash: createHash("md5").update(names).digest("hex"),
    versionInfo: { CompanyName: "Example Ltd" },
    overlay: { offset: 1024, size: 4, entropy: 2 },
    sections: [{ name: ".text", access: "r-x", size: 512 }],
  });
});

test.each([
  ["Program.Packed", "undetected", { section: "UPX1" }],
  ["Program.FalseVendor", "suspicious", { section: "UPX1", resources: [versionResource("Microsoft Corporation")] }],
  ["Program.OddEntryPoint", "suspicious", { entry: 0x10 }],
  ["Program.DownloadsAndRuns", "suspicious", { imports: downloader }],
  ["Program.DownloadsAndRuns", "undetected", { imports: { ...downloader, "app.dll": Array(40).fill("Work") } }],
  [
    "Program.InjectsCode",
    "suspicious",
    { imports: { k: ["VirtualAllocEx", "WriteProcessMemory", "CreateRemoteThread"] } },
  ],
])("%s can leave a program %s", async (name, verdict, options) => {
  const report = await scan(pe(options));
  expect([report.findings[0]?.name, report.verdict]).toEqual([name, verdict]);
});

test("files in resources and in the overlay come out, and icons do not", async () => {
  const resources = [
    [2, pe({ overlay: payload })],
    [3, payload],
    [10, payload],
  ];
  const { findings } = await scan(pe({ resources }));
  expect(findings.map(({ path }) => path)).toEqual(["resource 2/1 > overlay", "resource RCDATA/1"]);
});

test("a cut program is never undetected", async () => {
  const whole = pe({ imports, resources: [[10, Buffer.alloc(99, "data")]] });
  for (let length = 68; length < whole.length; length += 7)
    expect((await scan(whole.subarray(0, length))).verdict, `cut at ${length}`).toBe("incomplete");
});
