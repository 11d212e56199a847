import { createRequire } from "node:module";
import { crc32, deflateSync } from "node:zlib";
import { littleEndian } from "../../support/zip.ts";

const SevenZip = createRequire(import.meta.url)("7z-wasm");

export const join = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)));
const padded = (bytes, unit) => join(bytes, Buffer.alloc((unit - (bytes.length % unit)) % unit));
const listed = (files) =>
  (Array.isArray(files) ? files : Object.entries(files)).map(([name, bytes]) => [name, Buffer.from(bytes)]);

/** Runs `7z a` in memory, once for each `[files, ...switches]`, adding to one archive. */
export async function pack(type, ...steps) {
  let archive: Buffer | undefined;
  for (const [files, ...switches] of steps) {
    const { FS, callMain } = await SevenZip({ print: () => undefined });
    FS.mkdir("/files");
    FS.chdir("/files");
    for (const [name, bytes] of listed(files)) FS.writeFile(name, bytes);
    if (archive) FS.writeFile("/made.out", archive);
    callMain(["a", `-t${type}`, "-bsp0", ...switches, "/made.out", "*"]);
    archive = Buffer.from(FS.readFile("/made.out"));
  }
  return archive;
}

export function tarEntry(name, contents, { kind = "0", magic = "ustar\x0000" } = {}) {
  const bytes = Buffer.from(contents);
  const header = Buffer.alloc(512);
  header.write(name);
  header.write(bytes.length.toString(8).padStart(11, "0"), 124);
  header.write(`        ${kind}`, 148);
  header.write(magic, 257, "latin1");
  header.write(`${header.reduce((sum, byte) => sum + byte).toString(8)}\0`.padStart(7, "0"), 148);
  return join(header, padded(bytes, 512));
}

export const buildTar = (files) =>
  join(...listed(files).map(([name, bytes]) => tarEntry(name, bytes)), Buffer.alloc(1024));

export function buildCpio(files) {
  const entries = listed([...listed(files), ["TRAILER!!!", ""]]).map(([name, bytes]) => {
    const fields = [1, 0o100644, 0, 0, 1, 0, bytes.length, 0, 0, 0, 0, name.length + 1, 0];
    const header = join("070701", ...fields.map((field) => field.toString(16).padStart(8, "0")), name, "\0");
    return join(padded(header, 4), padded(bytes, 4));
  });
  return join(...entries);
}

export function buildAr(files) {
  const header = (name, size) =>
    `${`${name}/`.padEnd(16)}${"0".padEnd(12)}0     0     644     ${`${size}`.padEnd(10)}\`\n`;
  return join("!<arch>\n", ...listed(files).map(([name, bytes]) => join(header(name, bytes.length), padded(bytes, 2))));
}

/** One stored file. */
export function buildCab(name, bytes) {
  const file = join(littleEndian([4, bytes.length], [4, 0], [2, 0], [4, 0x21], [2, 32]), name, "\0");
  const block = join(littleEndian([4, 0], [2, bytes.length], [2, bytes.length]), bytes);
  const sizes = littleEndian(
    [4, 0],
    [8, 44 + file.length + block.length],
    [8, 44],
    [2, 0x0103],
    [2, 1],
    [2, 1],
    [6, 0],
  );
  return join("MSCF", sizes, littleEndian([4, 44 + file.length], [2, 1], [2, 0]), file, block);
}

export function buildRar4(files) {
  const block = (kind, flags, body) => {
    const header = join(littleEndian([1, kind], [2, flags], [2, 7 + body.length]), body);
    return join(littleEndian([2, crc32(header) & 0xffff]), header);
  };
  const entries = listed(files).map(([name, bytes]) => {
    const sizes = littleEndian([4, bytes.length], [4, bytes.length], [1, 2], [4, crc32(bytes)], [4, 0x210000]);
    return join(block(0x74, 0x8000, join(sizes, "\x14\x30", littleEndian([2, name.length], [4, 32]), name)), bytes);
  });
  return join("Rar!\x1a\x07\0", block(0x73, 0, Buffer.alloc(6)), ...entries, block(0x7b, 0x4000, Buffer.alloc(0)));
}

/** Stored files under 16 KB, then `links`, as `{ name: target }`. */
export function buildRar5(files, links = {}) {
  const wide = (value) => Buffer.from([(value & 127) | 128, value >> 7]);
  const counted = (...parts) => join(Buffer.from([join(...parts).length]), ...parts);
  const block = (...parts) => join(littleEndian([4, crc32(counted(...parts))]), counted(...parts));
  const entries = listed(files).map(([name, bytes]) => {
    const size = wide(bytes.length);
    return join(
      block("\x02\x02", size, "\x04", size, "\0", littleEndian([4, crc32(bytes)]), "\0\x01", counted(name)),
      bytes,
    );
  });
  const linked = Object.entries(links).map(([name, target]) => {
    const extra = counted("\x05\x01\0", counted(target));
    return block("\x02\x03", wide(extra.length), "\0\0", wide(target.length), "\0\0\x01", counted(name), extra);
  });
  return join("Rar!\x1a\x07\x01\0", block("\x01\0\0"), ...entries, ...linked, block("\x05\0\0"));
}

/** One frame of one raw block. */
export const buildZstd = (bytes) =>
  join("\x28\xb5\x2f\xfd\xa0", littleEndian([4, bytes.length], [3, bytes.length * 8 + 1]), bytes);

/** One volume descriptor and one flat folder for each of `trees`. */
export function buildIso(...trees) {
  const bothWays = (value) => join(littleEndian([4, value]), littleEndian([4, value]).reverse());
  const record = (name, sector, size, flags) => {
    const body = join(
      "\0",
      bothWays(sector),
      bothWays(size),
      Buffer.alloc(7),
      littleEndian([7, flags], [1, name.length]),
      name,
    );
    return padded(join(littleEndian([1, body.length + 1 + ((body.length + 1) % 2)]), body), 2);
  };
  const contents = [];
  const place = (bytes) => {
    contents.push(padded(bytes, 2048));
    return 17 + trees.length + join(...contents.slice(0, -1)).length / 2048;
  };
  const roots = trees.map((files) =>
    place(join(...listed(files).map(([name, bytes]) => record(`${name};1`, place(bytes), bytes.length, 0)))),
  );
  const descriptors = roots.map((root, index) => {
    const descriptor = padded(join(index ? "\x02" : "\x01", "CD001\x01"), 2048);
    bothWays(17 + trees.length + join(...contents).length / 2048).copy(descriptor, 80);
    descriptor.writeUInt16LE(2048, 128);
    record("\0", root, 2048, 2).copy(descriptor, 156);
    return descriptor;
  });
  return join(Buffer.alloc(0x8000), ...descriptors, padded(join("\xffCD001\x01"), 2048), ...contents);
}

/** Apple's UDIF: one partition in one zlib block, a property list that maps it, and the `koly` trailer. */
export function buildDmg(volume) {
  const data = deflateSync(volume);
  const sectors = volume.length / 512;
  const fields = (size, values) => {
    const bytes = Buffer.alloc(size);
    for (const [at, value] of Object.entries(values)) bytes.writeUInt32BE(value, Number(at));
    return bytes;
  };
  // A 64-bit field is given by the offset of its lower half.
  const map = join(
    fields(204, { 0: 0x6d697368, 4: 1, 20: sectors, 200: 2 }),
    fields(40, { 0: 0x80000005, 20: sectors, 36: data.length }),
    fields(40, { 0: 0xffffffff, 12: sectors, 28: data.length }),
  );
  const partition = `<key>Name</key><string>disk (Apple_HFS : 1)</string><key>Data</key><data>${map.toString("base64")}</data>`;
  const fork = `<key>resource-fork</key><dict><key>blkx</key><array><dict>${partition}</dict></array></dict>`;
  const list = `<?xml version="1.0" encoding="UTF-8"?>\n<plist version="1.0"><dict>${fork}</dict></plist>\n`;
  const trailer = { 0: 0x6b6f6c79, 4: 4, 8: 512, 12: 1, 36: data.length, 220: data.length, 228: list.length };
  return join(data, list, fields(512, { ...trailer, 488: 1, 496: sectors }));
}
