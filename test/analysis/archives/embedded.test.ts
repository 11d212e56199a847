import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { payload } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";
import { join } from "./builders.ts";
import { holds, names, noise, outcome, RECOVERED, unpack } from "./checks.ts";
import { samples } from "./samples.ts";

const picture = join("\x89PNG\r\n\x1a\n", noise(3001));
const program = join("MZ", noise(5000));

test.each(Object.keys(samples).filter((name) => !["ar", "wim"].includes(name)))(
  "finds %s after a picture",
  async (name) => {
    const report = await unpack(join(picture, samples[name]));
    expect([outcome(report), report.children.length]).toEqual([RECOVERED, 1]);
  },
);

test.each(["zip", "7z", "cab", "RAR 4", "RAR 5"])("finds %s in the middle of a program", async (name) => {
  expect(outcome(await unpack(join(program, samples[name], noise(70_000))))).toEqual(RECOVERED);
});

test("a zip stored in an appended zip is found once", async () => {
  const report = await unpack(join(picture, buildZip([{ name: "inner.zip", bytes: samples.zip, method: 0 }])));
  expect([names(report), outcome(report)]).toEqual([["appended.zip"], RECOVERED]);
});

test("an appended zip's first entry is read though the directory omits it", async () => {
  const zip = buildZip([
    { name: "b.bin", bytes: payload, unlisted: true },
    { name: "a.txt", bytes: "hello" },
  ]);
  expect(outcome(await unpack(join(picture, zip)))).toEqual(RECOVERED);
});

test("an appended zip that was cut is read, and reported", async () => {
  const report = await unpack(join(picture, samples.zip.subarray(0, -30)));
  expect([holds(report), report.unscanned.length]).toEqual([true, 1]);
});

test.each([
  ...[
    "PK\x03\x04",
    "PK\x05\x06",
    "7z\xbc\xaf\x27\x1c",
    "Rar!\x1a\x07\0",
    "Rar!\x1a\x07\x01\0",
    "MSCF\0\0\0\0",
    "\x60\xea",
  ],
  ...["\xfd7zXZ\0", "BZh91AY&SY", "\x28\xb5\x2f\xfd", "\x1f\x8b\x08", "ustar\0", "070701", "-lh5-", "\x01CD001\x01"],
])("a program that only mentions %j is left alone", async (magic) => {
  const report = await unpack(join(program, magic, noise(900), magic, Buffer.alloc(900), magic));
  expect([report.verdict, report.children]).toEqual(["undetected", []]);
});

test("a program's own gzip resources are left alone", async () => {
  expect((await unpack(join(program, gzipSync(payload), noise(900)))).children).toEqual([]);
});

test.each([
  "BZh is how it begins",
  "070701 is a number",
  "a -lh5- b, and some more text",
  "hsqs and so on, for a line or so",
])("the text %j is no archive", async (text) => expect((await unpack(text)).verdict).toBe("undetected"));
