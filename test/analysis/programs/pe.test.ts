import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { payload } from "../../support/analyse.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { lacks, lacksPrograms } from "../../support/needs.ts";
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

describe.skipIf(lacksPrograms("a signed program", "openssl"))("a signed program", () => {
  test("names its signer, without vouching for it", async () => {
    const cwd = temporaryFolder();
    const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd, input: "x", stdio: "pipe" });
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    openssl(`${request} -subj /CN=Authority -keyout ca.key -out ca.pem`);
    openssl(`${request} -subj /O=Example/CN=Signer -CA ca.pem -CAkey ca.key -keyout key -out pem`);
    const signature = openssl("smime -sign -signer pem -inkey key -certfile ca.pem -outform DER");
    const report = await scan(pe({ signature }));
    expect(report.facts.pe.signature).toEqual({ claimedSigner: "Signer", claimedIssuer: "Authority", verified: false });
    expect(report.tags).toEqual(["peexe", "signed"]);
  });
});

const NSIS = "/usr/share/nsis";
const hasPefile = spawnSync("python3", ["-c", "import pefile"]).status === 0;

describe.skipIf(lacks("imphash", "pefile and Debian's nsis", hasPefile && existsSync(NSIS)))("beside pefile", () => {
  test("imphash is the same for NSIS's programs and for every named ordinal", async () => {
    const paths = readdirSync(NSIS, { recursive: true })
      .filter((name) => /\.(dll|exe)$|^Stubs\/.*-/.test(name))
      .map((name) => join(NSIS, name));
    const ordinals = Array.from({ length: 1200 }, (_, index) => index + 1);
    for (const library of ["OLEAUT32.dll", "ws2_32.dll", "wsock32.dll", "mfc42.dll"]) {
      paths.push(join(temporaryFolder(), library));
      writeFileSync(paths.at(-1), pe({ width: paths.length % 2 ? 4 : 8, imports: { [library]: ordinals } }));
    }
    const script = "import pefile, sys\nfor path in sys.argv[1:]: print(pefile.PE(path).get_imphash())";
    const expected = execFileSync("python3", ["-c", script, ...paths], { encoding: "utf8" }).split("\n");
    expect(paths.length).toBeGreaterThan(40);
    for (const [index, path] of paths.entries()) {
      const report = await scan(readFileSync(path));
      expect([report.facts.pe.imphash ?? "", report.verdict], path).toEqual([expected[index], "undetected"]);
    }
  });
});
