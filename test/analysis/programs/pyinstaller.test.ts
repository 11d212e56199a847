import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { innerFiles, payload } from "../../support/analyse.ts";
import { littleEndian } from "../../support/zip.ts";
import { elf, pe, scan } from "./build.ts";

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
const big = (...values) => littleEndian(...values.map((value) => [4, value])).swap32();
const COOKIE = "MEI\x0c\x0b\x0a\x0b\x0e";

/** One module, in a table that refers back to a number that it has already given. */
function pyz(bytes, isEncrypted = false) {
  const packed = deflateSync(bytes);
  const number = (value) => join("i", littleEndian([4, value]));
  const row = (name, kind, size) => join(")\x02z", [name.length], name, ")\x03", kind, number(17), number(size));
  const table = join("\xdb\x02\0\0\0", row("space", "\xe9\0\0\0\0", 0), row("app.util", "r\x01\0\0\0", packed.length));
  return join("PYZ\0\xa7\r\r\n", big(17 + packed.length), [Number(isEncrypted), 0, 0, 0, 0], packed, table);
}

function archive(entries, library = "libpython3.11.so".padEnd(64, "\0")) {
  let data = Buffer.alloc(0);
  const rows = entries.map(([name, kind, bytes]) => {
    const packed = kind === "z" ? bytes : deflateSync(bytes);
    data = join(data, packed);
    const place = big(48, data.length - packed.length, packed.length, bytes.length);
    return join(place, [Number(kind !== "z")], kind, name.padEnd(30, "\0"));
  });
  const table = join(...rows);
  const length = data.length + table.length + 24 + library.length;
  return join(data, table, COOKIE, big(length, data.length, table.length, 311), library);
}

const entries = [
  ["PYZ.pyz", "z", pyz(payload)],
  ["pyiboot01_bootstrap", "s", "start"],
  ["v", "o", ""],
  ["hello", "s", payload],
];

test.each([
  ["an ELF file with sections after it", elf(join(COOKIE, archive(entries), "section table"))],
  ["a Windows program", pe({ overlay: archive(entries) })],
  ["a program of version 2.0", elf(archive(entries, ""))],
])("scripts and modules come out of %s", async (_, bytes) => {
  const report = await scan(bytes);
  expect(report.facts.pyinstaller).toEqual({ python: "3.11", runs: ["hello"] });
  expect(report.findings.map(({ path }) => path)).toEqual(
    expect.arrayContaining(["hello.pyc", "PYZ.pyz > app.util.pyc"]),
  );
  expect(report.unscanned).toEqual([]);
});

test("the bare loader holds nothing, and encrypted modules are reported", async () => {
  expect(await scan(elf(join(COOKIE, Buffer.alloc(99))))).toMatchObject({ verdict: "undetected", children: [] });
  expect((await scan(pyz(payload, true))).unscanned[0].reason).toMatch(/encrypted/);
});

test.each([
  ["program", elf(archive([["hello", "s", payload]])), elf().length, 88],
  ["archive of modules", pyz(payload), 17, 0],
])("a %s with a byte changed or cut out gives up its file, or says why not", async (_, whole, from, cookieSize) => {
  const places = fc.integer({ min: from, max: whole.length - cookieSize - 1 });
  const property = fc.asyncProperty(places, fc.integer({ min: 1, max: 255 }), fc.boolean(), async (at, bits, isCut) => {
    const rest = isCut ? whole.subarray(whole.length - cookieSize) : join([whole[at] ^ bits], whole.subarray(at + 1));
    const report = await scan(join(whole.subarray(0, at), rest));
    expect(report.unscanned.length > 0 || innerFiles(report).some(({ size }) => size === payload.length)).toBe(true);
  });
  await fc.assert(property, { seed: 17, numRuns: 150 });
});
