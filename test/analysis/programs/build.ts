// Programs that are all headers and no code.
import { programFormats } from "../../../src/analysis/formats/programs/index.ts";
import { analyse } from "../../support/analyse.ts";
import { buildZip, littleEndian } from "../../support/zip.ts";

export const scan = (bytes) => analyse(bytes, { formats: programFormats });

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const words = (...values) => littleEndian(...values.map((value) => [4, value]));
const halves = (...values) => littleEndian(...values.map((value) => [2, value]));
const padded = (data, unit) => Buffer.concat([Buffer.from(data)], Math.ceil(data.length / unit) * unit);
const wide = (text) => Buffer.from(`${text}\0`, "utf16le");

function versionBlock(key, value) {
  const rest = join(padded(join(halves(0, 0, 1), wide(key)), 4), padded(value, 4));
  rest.writeUInt16LE(rest.length);
  return rest;
}

export function versionResource(company) {
  const strings = versionBlock("040904b0", versionBlock("CompanyName", wide(company)));
  return [16, versionBlock("VS_VERSION_INFO", versionBlock("StringFileInfo", strings))];
}

/** `imports` maps libraries to names and ordinals; `resources` are pairs of a type and bytes. */
export function pe({ width = 4, imports = {}, resources = [], section = ".text", entry = 0x1000, ...tail } = {}) {
  const { overlay = "", signature } = tail;
  let body = Buffer.alloc(16);
  const place = (data) => {
    const address = 0x1000 + body.length;
    body = join(body, padded(data, 8));
    return address;
  };
  const thunk = (item) =>
    typeof item === "number" ? (1n << BigInt(8 * width - 1)) + BigInt(item) : place(`\0\0${item}\0`);
  const descriptors = Object.entries(imports).map(([library, items]) => {
    const table = place(littleEndian(...[...items.map(thunk), 0].map((value) => [width, value])));
    return words(table, 0, 0, place(`${library}\0`), table);
  });
  const importTable = place(join(...descriptors, Buffer.alloc(20)));
  const table = (...rows) => join(words(0, 0, 0), halves(0, rows.length), ...rows);
  const branchAt = (index) => 16 + 8 * resources.length + 64 * index;
  const branches = resources.map(([, data], index) => {
    const at = branchAt(index);
    return join(table(words(1, 2 ** 31 + at + 24)), table(words(0, at + 48)), words(place(data), data.length, 0, 0));
  });
  const root = place(join(table(...resources.map(([type], n) => words(type, 2 ** 31 + branchAt(n)))), ...branches));
  body = padded(body, 512);
  const certificate = signature ? join(words(signature.length + 8), halves(0x200, 2), signature) : "";
  const headers = Buffer.alloc(512);
  const directories = 88 + (width === 8 ? 112 : 96);
  headers.write("MZ");
  join(words(64), "PE\0\0", halves(width === 8 ? 0x8664 : 0x14c, 1), words(1e9, 0, 0)).copy(headers, 60);
  join(halves(directories + 40, 0x102, width === 8 ? 0x20b : 0x10b, 0), words(0, 0, 0, entry)).copy(headers, 84);
  words(0x1000, 512, 0, 0, 0, 0, 0x1000 + body.length, 512, 0, 3).copy(headers, 120);
  const signatureAt = signature ? 512 + body.length + overlay.length : 0;
  words(16, 0, 0, importTable, 20, root, 16, 0, 0, signatureAt, certificate.length).copy(headers, directories - 4);
  join(padded(section, 8), words(body.length, 0x1000, body.length, 512, 0, 0, 0, 0x6000_0020)).copy(
    headers,
    directories + 128,
  );
  return join(headers, body, overlay, certificate);
}

/** 32-bit and big-endian, with no section table. */
export function elf(trailer = "") {
  const header = join(
    "\x7fELF\x01\x02\x01",
    Buffer.alloc(9),
    halves(2, 8).swap16(),
    words(1, 0x400, 52, 0, 0).swap32(),
  );
  const segments = words(1, 0, 0x1000, 0, 151, 151, 5, 0, 2, 116, 0, 0, 24, 24, 6, 0).swap32();
  const dynamic = words(1, 1, 5, 0x1000 + 140, 0, 0).swap32();
  return join(header, halves(52, 32, 2, 0, 0, 0).swap16(), segments, dynamic, "\0libc.so.6\0", trailer);
}

export function macho(machine = 0x100000c) {
  const section = join(padded("__text", 16), padded("__TEXT", 16), words(0, 0, 4, 0, 256), Buffer.alloc(28));
  const segment = join(words(0x19, 152), padded("__TEXT", 48), words(5, 5, 1, 0), section);
  const library = join(words(0xc, 56, 24, 0, 0, 0), padded("/usr/lib/libSystem.B.dylib", 32));
  return join(words(0xfeedfacf, machine, 0, 2, 3, 224, 0, 0), segment, library, words(0x1d, 16, 0, 0), "abcd");
}

export function universal(...slices) {
  const rows = slices.map(({ length }, index) => words(0, 0, 8 + 20 * slices.length + index * length, length, 0));
  return join(join(words(0xcafebabe, slices.length), ...rows).swap32(), ...slices);
}

/** The attribute `name` is known only by its number, as obfuscators leave it. */
export function manifest(permissions, encoding = "utf16le") {
  const strings = ["", "manifest", "package", "test.example.app", "uses-permission"];
  strings.push(...permissions.map((name) => `android.permission.${name}`));
  const chunk = (type, header, body) =>
    join(halves(type, 8 + header.length), words(8 + header.length + body.length), header, body);
  const encoded = strings.map((text) =>
    padded(
      encoding === "utf8" ? join([text.length, text.length], text, [0]) : join(halves(text.length), wide(text)),
      128,
    ),
  );
  const poolHeader = words(strings.length, 0, encoding === "utf8" ? 0x100 : 0, 28 + 4 * strings.length, 0);
  const element = (name, key, value) =>
    chunk(0x102, words(0, 0), join(words(0, name), halves(20, 20, 1, 0, 0, 0), words(0, key, value, 0x3000008, value)));
  const chunks = [
    chunk(1, poolHeader, join(words(...strings.map((_, index) => 128 * index)), ...encoded)),
    chunk(0x180, "", words(0x1010003)),
    element(1, 2, 3),
    ...permissions.map((_, index) => element(4, 0, 5 + index)),
  ];
  return chunk(3, "", join(...chunks));
}

export const apk = (bytes) => buildZip([{ name: "AndroidManifest.xml", bytes, method: 0 }]);
