import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { payload } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";
import { buildCpio, buildIso, buildRar4, buildRar5, buildTar, join, pack, tarEntry } from "./builders.ts";
import { causes, holds, names, noise, outcome, RECOVERED, unpack } from "./checks.ts";
import { buildMsi, files, samples } from "./samples.ts";

const everySample = Object.entries(samples);

test.each(everySample)("recovers the payload from %s", async (_, bytes) => {
  expect(outcome(await unpack(bytes))).toEqual(RECOVERED);
});

test.each(everySample.filter(([name]) => name !== "ar"))("finds a zip after the end of %s", async (_, bytes) => {
  const report = await unpack(join(bytes, buildZip({ "late.txt": "late" })));
  expect([holds(report, "late"), holds(report), report.unscanned]).toEqual([true, true, []]);
});

test.each(everySample)("%s obeys the limit on an inner file's size", async (_, bytes) => {
  const report = await unpack(bytes, { limits: { maxInnerFileSize: payload.length - 1 } });
  expect([report.verdict, causes(report)]).toEqual(["incomplete", ["limit"]]);
});

test("an installer's cabinet is opened, under its real name", async () => {
  const report = await unpack(buildMsi("\u47a4\u4126\u4825", samples.cab));
  expect(outcome(report)).toEqual(RECOVERED);
  expect(names(report)).toContain("a.cab");
});

test.each([buildRar4, buildRar5, buildTar, buildCpio])("odd and equal names lose nothing in %o", async (build) => {
  const odd = ["same", "same", "-x", "*", "@list", "../up", "a\nERROR: b", "{", "same"];
  const report = await unpack(build(odd.map((name, index) => [name, `contents ${index}`])));
  expect(odd.map((_, index) => holds(report, `contents ${index}`))).not.toContain(false);
  expect([report.children.length, report.verdict]).toEqual([odd.length, "undetected"]);
});

test("a very long name does not hide a cpio archive", async () => {
  expect(outcome(await unpack(buildCpio({ ["n".repeat(40_000)]: payload })))).toEqual(RECOVERED);
});

test("a link is neither followed nor taken for damage", async () => {
  for (const bytes of [
    buildRar5(files, { link: "/etc/passwd" }),
    join(tarEntry("link", "", { kind: "2" }), samples.tar),
  ]) {
    const report = await unpack(bytes);
    expect([names(report), report.unscanned]).toEqual([["a.txt", "b.bin"], []]);
  }
});

test("gzip members make one file", async () => {
  const members = join(gzipSync(payload.subarray(0, 9)), gzipSync(payload.subarray(9)), Buffer.alloc(99));
  const report = await unpack(members);
  expect([outcome(report), names(report)]).toEqual([RECOVERED, ["contents"]]);
});

test("a compressed file's contents are named after it", async () => {
  const report = await unpack(buildZip({ "a.tgz": gzipSync(samples.tar), "b.exe.xz": samples.xz }));
  expect(report.children.map(names)).toEqual([["a.tar"], ["b.exe"]]);
});

test("every tree of an ISO image is read", async () => {
  expect(names(await unpack(buildIso({ "A.TXT": "one" }, { "B.TXT": "two" }))).sort()).toEqual(["A.TXT", "B.TXT"]);
});

describe("tar", () => {
  test("takes long names from pax and GNU headers", async () => {
    const pax = join(tarEntry("x", "17 path=über.js\n", { kind: "x" }), tarEntry("short", "1"));
    const gnu = join(tarEntry("L", `${"n".repeat(200)}\0`, { kind: "L" }), tarEntry("short", "2", { magic: "" }));
    expect(names(await unpack(join(pax, gnu)))).toEqual(["über.js", "n".repeat(200)]);
  });

  test("fills a sparse file's holes", async () => {
    const records = tarEntry("x", "21 GNU.sparse.size=6\n26 GNU.sparse.map=0,1,4,2\n", { kind: "x" });
    expect(holds(await unpack(join(records, tarEntry("sparse", "abc"))), "a\0\0\0bc")).toBe(true);
  });

  test("reads on past an end marker", async () => {
    expect(outcome(await unpack(join(buildTar({ first: "1" }), samples.tar)))).toEqual(RECOVERED);
  });

  test("reads on past a damaged header", async () => {
    const report = await unpack(Buffer.from(samples.tar).fill("?", 0, 1));
    expect([holds(report), causes(report)]).toEqual([true, ["unreadable"]]);
  });
});

describe("a solid archive", () => {
  test("gives up only the member that is too large", async () => {
    const bytes = await pack("7z", [{ "a.big": Buffer.alloc(100_000), "b.bin": payload }]);
    const report = await unpack(bytes, { limits: { maxInnerFileSize: 50_000 } });
    expect([holds(report), causes(report)]).toEqual([true, ["limit"]]);
  });

  test("larger than one batch yields each member once", async () => {
    const members = { a: Buffer.alloc(9 << 20, 1), b: Buffer.alloc(9 << 20, 2), c: payload };
    const report = await unpack(await pack("7z", [members, "-mx1"]), { enginesOnly: true });
    expect([names(report), holds(report, members.b), outcome(report)]).toEqual([["a", "b", "c"], true, RECOVERED]);
  });

  test("stops at the limit on inner files", async () => {
    const members = Array.from({ length: 11 }, (_, index) => [`${index}.txt`, `line ${index}`]);
    const report = await unpack(await pack("7z", [members]), { limits: { maxInnerFiles: 10 } });
    expect([report.children.length, causes(report)]).toEqual([10, ["limit"]]);
  });
});

test.each([
  ["ACE", "\0\0\0\0\0\0\0**ACE**"],
  ["lzop", "\x89LZO\0\r\n\x1a\n"],
  ["exFAT", "\xeb\x76\x90EXFAT   \0"],
  ["Inno Setup", `MZ..rDlPtS..${"Inno Setup Setup Data (6.1.0) (u)".padEnd(64, "\0")}`],
])("%s is named as a container that cannot be opened", async (name, head) => {
  const report = await unpack(join(head, noise(600)));
  expect(report).toMatchObject({ verdict: "incomplete", unscanned: [{ reason: expect.stringContaining(name) }] });
});

test("7-Zip's failure does not become this process's exit code", async () => {
  const before = process.exitCode;
  expect((await unpack(samples["7z"].subarray(0, 60))).verdict).toBe("incomplete");
  expect(process.exitCode).toBe(before);
});
