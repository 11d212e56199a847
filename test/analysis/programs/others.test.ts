import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { apk, elf, macho, manifest, pe, scan, universal, versionResource } from "./build.ts";

test("a stripped big-endian ELF program, plain and packed", async () => {
  const report = await scan(elf());
  expect(report.findings).toEqual([]);
  expect(report.facts.elf).toMatchObject({
    kind: "executable",
    machine: "MIPS",
    entryPoint: "0x400",
    libraries: ["libc.so.6"],
    stripped: true,
  });
  expect(await scan(elf("UPX!"))).toMatchObject({ verdict: "undetected", tags: ["elf", "packed", "upx"] });
});

test.runIf(process.platform === "linux")("this system's shell", async () => {
  const { facts } = await scan(readFileSync("/bin/sh"));
  expect(facts.elf.imports).toContain("execve");
  expect(facts.elf.sections.find(({ name }) => name === ".text").entropy).toBeGreaterThan(4);
});

test("each architecture of a universal Mach-O program", async () => {
  const report = await scan(universal(macho(0x1000007), macho()));
  const shared = {
    libraries: ["/usr/lib/libSystem.B.dylib"],
    sections: [{ name: "__TEXT,__text", size: 4, entropy: 2 }],
  };
  expect(report.facts.macho.architectures).toMatchObject([
    { machine: "x86-64", ...shared },
    { machine: "ARM64", ...shared },
  ]);
  expect(report.tags).toEqual(["macho", "64bits", "multi-arch", "arm", "signed"]);
});

test("a Java class is not Mach-O", async () => {
  const report = await scan(Buffer.from("cafebabe0000003400100a", "hex"));
  expect([report.facts, report.verdict]).toEqual([{}, "undetected"]);
});

test.each(["utf16le", "utf8"])("an app's permissions, from %s", async (encoding) => {
  expect(await scan(apk(manifest(["INTERNET"], encoding)))).toMatchObject({
    findings: [],
    facts: { apk: { package: "test.example.app", permissions: ["android.permission.INTERNET"] } },
  });
});

test.each([
  ["undetected", ["READ_SMS", "SYSTEM_ALERT_WINDOW"]],
  ["suspicious", ["READ_SMS", "SYSTEM_ALERT_WINDOW", "BIND_ACCESSIBILITY_SERVICE"]],
  ["suspicious", ["READ_CALL_LOG", "RECORD_AUDIO", "ACCESS_FINE_LOCATION", "BIND_DEVICE_ADMIN"]],
])("an app is %s with %s", async (verdict, permissions) => {
  expect((await scan(apk(manifest(permissions)))).verdict).toBe(verdict);
});

test("a manifest as text is no app", async () => {
  expect((await scan(apk("<manifest/>"))).verdict).toBe("undetected");
});

test("a cut universal program or manifest is never undetected", async () => {
  for (const [whole, wrap] of [
    [universal(macho(), macho()), Buffer.from],
    [manifest(["INTERNET"]), apk],
  ])
    for (let length = 8; length < whole.length; length += 11)
      expect((await scan(wrap(whole.subarray(0, length)))).verdict, `cut at ${length}`).toBe("incomplete");
});

test.each([
  [
    "PE",
    pe({ imports: { "a.dll": ["A", 1] }, resources: [versionResource("A")], signature: Buffer.alloc(64, "0\x10") }),
  ],
  ["ELF", elf()],
  ["Mach-O", universal(macho(), macho())],
  ["APK", manifest(["INTERNET"]), apk],
])("a corrupted %s file ends in a report without a stray exception", async (_, whole, wrap = Buffer.from) => {
  const changes = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)), {
    size: "medium",
  });
  const property = fc.asyncProperty(changes, async (list) => {
    const bytes = Buffer.from(whole);
    for (const [at, byte] of list) bytes[at] = byte;
    for (const { reason } of (await scan(wrap(bytes))).unscanned)
      expect(reason).toMatch(/cut short|architectures|manifest/);
  });
  await fc.assert(property, { seed: 5, numRuns: 300 });
});
