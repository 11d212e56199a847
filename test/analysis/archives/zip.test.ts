import { crc32, deflateRawSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { readZipEntry, zipEntries } from "../../../src/analysis/containers/zip-directory.ts";
import { sampleOf } from "../../../src/analysis/identify/index.ts";
import { TooLarge } from "../../../src/analysis/problems.ts";
import { payload } from "../../support/analyse.ts";
import { buildZip, littleEndian } from "../../support/zip.ts";
import { join, pack } from "./builders.ts";
import { causes, holds, names, noise, outcome, RECOVERED, unpack } from "./checks.ts";

const hello = { name: "a.txt", bytes: "hello" };
const hidden = { name: "b.bin", bytes: payload };
const withoutDirectory = (zip) => zip.subarray(0, zip.indexOf("PK\x01\x02"));

test("every entry but a folder is an inner file", async () => {
  const report = await unpack(buildZip({ "a.txt": "hello", "folder/": "", "folder/b.bin": payload }));
  expect(names(report)).toEqual(["a.txt", "folder/b.bin"]);
  expect(report.verdict).toBe("malicious");
});

test("other readers get entries under a cap", async () => {
  const [entry] = zipEntries(await sampleOf(buildZip([{ ...hidden, method: 0 }])));
  expect(readZipEntry(entry, payload.length)).toEqual(payload);
  expect(() => readZipEntry(entry, payload.length - 1)).toThrow(TooLarge);
});

describe.each(["Copy", "Deflate", "Deflate64", "BZip2", "LZMA", "PPMd", "xz"])("method %s", (method) => {
  test.each([[[]], [["-pvirus"]], [["-pvirus", "-mem=AES128"]]])("with %j", async (switches) => {
    const report = await unpack(await pack("zip", [{ "b.bin": payload }, `-mm=${method}`, ...switches]));
    expect(outcome(report)).toEqual(RECOVERED);
    expect(names(report)).toEqual(["b.bin"]);
  });
});

test.each([
  ["a duplicate name", [{ ...hello, name: "b.bin" }, hidden, { ...hello, name: "b.bin" }]],
  ["a data descriptor", [{ ...hidden, flags: 8 }]],
  ["an entry that the directory omits", [hello, { ...hidden, unlisted: true }, hello]],
  ["an omitted entry with a descriptor", [{ ...hidden, unlisted: true, flags: 8 }, hello]],
  ["a file named like a folder", [{ ...hidden, name: "folder/" }]],
  ["an understated size", [{ ...hidden, size: 1 }]],
  ["a false encryption flag", [{ ...hidden, flags: 1 }]],
  [
    "a size in a zip64 field",
    [{ ...hidden, size: 0xffffffff, extra: littleEndian([2, 1], [2, 8], [8, payload.length]) }],
  ],
])("reads past %s", async (_, entries) => {
  expect(outcome(await unpack(buildZip(entries)))).toEqual(RECOVERED);
});

test("reads past bytes that were put in before the directory", async () => {
  const zip = buildZip([hidden]);
  const body = withoutDirectory(zip);
  expect(outcome(await unpack(join(body, "sixteen bytes...", zip.subarray(body.length))))).toEqual(RECOVERED);
});

test("reads both of two zips in a row", async () => {
  const report = await unpack(join(buildZip([hidden]), buildZip([hello])));
  expect(names(report).sort()).toEqual(["a.txt", "b.bin"]);
});

test.each([
  ["cp437", "Ölfässer.txt"],
  ["cp866", "Счёт на оплату.doc"],
  ["shift_jis", "請求書の一覧表.txt"],
  ["utf8", "€ 表.txt"],
])("reads a name in %s", async (encoding, name) => {
  expect(names(await unpack(buildZip([{ ...hello, name: iconv.encode(name, encoding) }])))).toEqual([name]);
});

test("prefers the Unicode path field", async () => {
  const extra = join(littleEndian([2, 0x7075], [2, 7], [1, 1], [4, crc32("a.txt")]), Buffer.from("é"));
  expect(names(await unpack(buildZip([{ ...hello, extra }])))).toEqual(["é"]);
});

describe("damage", () => {
  test.each([0, 8])("without a directory, entries with flags %i are still read", async (flags) => {
    const report = await unpack(
      withoutDirectory(
        buildZip([
          { ...hello, flags },
          { ...hidden, flags },
        ]),
      ),
    );
    expect(holds(report)).toBe(true);
    expect(report.unscanned).toMatchObject([{ reason: expect.stringContaining("directory is missing") }]);
  });

  test("the directory of a stored inner zip does not stand in for a missing one", async () => {
    const outer = buildZip([{ name: "inner.zip", bytes: buildZip([hello]), method: 0 }]);
    const report = await unpack(outer.subarray(0, outer.lastIndexOf("PK\x01\x02")));
    expect([report.verdict, names(report)]).toEqual(["incomplete", ["inner.zip"]]);
  });

  test.each([
    ["bad data", { packed: Buffer.from([255, 255]) }],
    ["an unknown method", { method: 77 }],
    ["a wrong checksum", { crc: 1 }],
  ])("an entry with %s costs only itself", async (_, fault) => {
    const report = await unpack(buildZip([{ ...hello, ...fault }, hidden]));
    expect([holds(report), causes(report)]).toEqual([true, ["unreadable"]]);
  });

  test("the start of a cut entry is examined", async () => {
    const bytes = join(payload, noise(20_000));
    const report = await unpack(buildZip([{ name: "b.bin", bytes, packed: deflateRawSync(bytes).subarray(0, 9000) }]));
    expect([report.verdict, causes(report)]).toEqual(["malicious", ["unreadable"]]);
  });
});

test("entries that share their data count against the limit", async () => {
  const zip = buildZip({ zeros: Buffer.alloc(100_000) });
  const [start, end] = [zip.indexOf("PK\x01\x02"), zip.length - 22];
  const endRecord = Buffer.from(zip.subarray(end));
  endRecord.writeUInt32LE(50 * (end - start), 12);
  const overlapping = join(zip.subarray(0, start), ...Array(50).fill(zip.subarray(start, end)), endRecord);
  const report = await unpack(overlapping, { limits: { maxExpandedBytes: 350_000 } });
  expect([report.verdict, report.children.length]).toEqual(["incomplete", 3]);
});
