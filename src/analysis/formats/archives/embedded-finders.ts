// Telling an archive inside another file from a stray magic number: a checksum or a chain of offsets has to hold.

import { crc32 } from "node:zlib";
import {
  CENTRAL_HEADER,
  centralDirectory,
  END_RECORD,
  hasSignature,
  LOCAL_HEADER,
  localHeader,
} from "../../containers/zip-records.ts";
import { cpioHeader } from "./cpio.ts";
import { isFinalLz4 } from "./lz4.ts";
import { isArjHeader, ZSTD_MAGIC } from "./signatures.ts";
import { isFinalSnappy, SNAPPY_MAGIC } from "./snappy.ts";
import { BLOCK, isTarHeader } from "./tar-headers.ts";

export interface Span {
  start: number;
  end: number;
}

interface Finder {
  extension: string;
  magic: string;
  /** The archive to which the magic at `at` belongs, if there is one. */
  measure(bytes: Buffer, at: number): Span | undefined;
}

const toEnd =
  (holds: (bytes: Buffer, at: number) => boolean, lead = 0): Finder["measure"] =>
  (bytes, at) =>
    at > lead && holds(bytes, at - lead) ? { start: at - lead, end: bytes.length } : undefined;

export const FINDERS: Finder[] = [
  { extension: "zip", magic: END_RECORD, measure: wholeZip },
  { extension: "zip", magic: LOCAL_HEADER, measure: finalEntries },
  { extension: "7z", magic: "7z\xbc\xaf\x27\x1c", measure: sevenZip },
  { extension: "cab", magic: "MSCF\0\0\0\0", measure: cabinet },
  { extension: "rar", magic: "Rar!\x1a\x07", measure: toEnd(isRar) },
  { extension: "arj", magic: "\x60\xea", measure: toEnd(isArjHeader) },
  { extension: "xz", magic: "\xfd7zXZ\0", measure: toEnd(isFinalXz) },
  { extension: "bz2", magic: "1AY&SY", measure: toEnd(isFinalBzip2, 4) },
  { extension: "zst", magic: ZSTD_MAGIC, measure: toEnd(isFinalZstd) },
  { extension: "lz4", magic: "\x04\x22\x4d\x18", measure: toEnd(isFinalLz4) },
  { extension: "sz", magic: SNAPPY_MAGIC, measure: toEnd(isFinalSnappy) },
  { extension: "tar", magic: "ustar", measure: toEnd(isFinalTar, 257) },
  { extension: "cpio", magic: "07070", measure: toEnd(isFinalCpio) },
  { extension: "lzh", magic: "-lh", measure: toEnd(isFinalLzh, 2) },
  { extension: "iso", magic: "\x01CD001\x01", measure: isoImage },
];

function wholeZip(bytes: Buffer, at: number): Span | undefined {
  const directory = centralDirectory(bytes, at);
  if (!directory) return undefined;
  const present = directory.headers.filter(({ offset }) => hasSignature(bytes, LOCAL_HEADER, offset));
  if (present.length === 0) return undefined;
  if (present.length < directory.headers.length && directory.end < bytes.length) return undefined;
  const start = present.reduce((least, { offset }) => Math.min(least, offset), at);
  return { start, end: directory.end };
}

/** Entries that run to the end of the file: those of a zip that was cut, or whose directory omits its first. */
function finalEntries(bytes: Buffer, start: number): Span | undefined {
  const header = localHeader(bytes, start);
  if (!header || bytes.readUInt16LE(start + 4) > 63 || ![0, 8, 9, 12, 14, 99].includes(header.method)) return undefined;
  if (header.end > bytes.length || header.packedSize === 0 || !/^[^\p{Cc}]{1,512}$/u.test(header.name))
    return undefined;
  const next = header.end + header.packedSize;
  const leadsOn = [LOCAL_HEADER, CENTRAL_HEADER, "PK\x07\x08"].some((signature) =>
    hasSignature(bytes, signature, next),
  );
  if (!leadsOn && next + 4 <= bytes.length) return undefined;
  const endRecord = bytes.indexOf(END_RECORD, start, "latin1");
  const isFinal = endRecord < 0 || endRecord + 22 >= bytes.length;
  // A span from 0 only moves the search on, past an archive that `wholeZip` finds.
  return isFinal ? { start, end: bytes.length } : { start: 0, end: endRecord };
}

function sevenZip(bytes: Buffer, start: number): Span | undefined {
  const header = bytes.subarray(start, start + 32);
  if (header.length < 32 || crc32(header.subarray(12)) !== header.readUInt32LE(8)) return undefined;
  const length = 32 + Number(header.readBigUInt64LE(12) + header.readBigUInt64LE(20));
  return { start, end: Math.min(start + length, bytes.length) };
}

function cabinet(bytes: Buffer, start: number): Span | undefined {
  const header = bytes.subarray(start, start + 36);
  if (header.length < 36 || header.readUInt16LE(24) !== 0x0103 || header.readUInt16LE(30) > 7) return undefined;
  const [size, filesAt] = [header.readUInt32LE(8), header.readUInt32LE(16)];
  const hasContents = header.readUInt16LE(26) > 0 && header.readUInt16LE(28) > 0 && filesAt >= 44 && filesAt < size;
  return hasContents ? { start, end: Math.min(start + size, bytes.length) } : undefined;
}

/** The signature is followed by a header with a checksum: 16 bits in RAR 4, 32 in RAR 5. */
function isRar(bytes: Buffer, at: number): boolean {
  if (at + 20 > bytes.length) return false;
  if (bytes[at + 6] === 1) {
    const size = bytes.readUInt8(at + 12);
    return size > 0 && crc32(bytes.subarray(at + 12, at + 13 + size)) === bytes.readUInt32LE(at + 8);
  }
  if (bytes[at + 9] !== 0x73) return false;
  return (crc32(bytes.subarray(at + 9, at + 7 + bytes.readUInt16LE(at + 12))) & 0xffff) === bytes.readUInt16LE(at + 7);
}

function isFinalXz(bytes: Buffer, at: number): boolean {
  if (at + 24 > bytes.length || !hasSignature(bytes, "YZ", bytes.length - 2)) return false;
  return crc32(bytes.subarray(at + 6, at + 8)) === bytes.readUInt32LE(at + 8);
}

/** The end marker, before a 32-bit checksum, need not begin on a byte. */
function isFinalBzip2(bytes: Buffer, at: number): boolean {
  if (!hasSignature(bytes, "BZh", at)) return false;
  const tail = BigInt(`0x${bytes.subarray(-11).toString("hex")}`);
  return [0, 1, 2, 3, 4, 5, 6, 7].some(
    (padding) => BigInt.asUintN(48, tail >> BigInt(32 + padding)) === 0x177245385090n,
  );
}

function isFinalZstd(bytes: Buffer, start: number): boolean {
  let at: number | undefined = start;
  while (at !== undefined && hasSignature(bytes, ZSTD_MAGIC, at)) at = zstdFrameEnd(bytes, at);
  return at === bytes.length;
}

/** RFC 8878, section 3.1.1. */
function zstdFrameEnd(bytes: Buffer, start: number): number | undefined {
  const flags = bytes[start + 4] ?? 0;
  const isSingleSegment = flags & 0x20 ? 1 : 0;
  const sizeField = flags >> 6 ? 2 ** (flags >> 6) : isSingleSegment;
  let at = start + 6 - isSingleSegment + ((1 << (flags & 3)) >> 1) + sizeField;
  while (at + 3 <= bytes.length) {
    const block = bytes.readUIntLE(at, 3);
    if (block === 0 || block >> 3 > 131_072) return undefined;
    at += 3 + ((block & 6) === 2 ? 1 : block >> 3);
    if (block & 1) return at + (flags & 4);
  }
  return undefined;
}

function isFinalTar(bytes: Buffer, at: number): boolean {
  return (bytes.length - at) % BLOCK === 0 && isTarHeader(bytes, at);
}

function isFinalCpio(bytes: Buffer, at: number): boolean {
  return cpioHeader(bytes, at) !== undefined && bytes.includes("TRAILER!!!\0", Math.max(at, bytes.length - 5200));
}

/** The volume descriptor states the image's length in sectors, in both byte orders. */
function isoImage(bytes: Buffer, at: number): Span | undefined {
  if (at <= 0x8000 || at + 2048 > bytes.length) return undefined;
  const sectors = bytes.readUInt32LE(at + 80);
  const start = at - 0x8000;
  const end = start + 2048 * sectors;
  return sectors > 17 && sectors === bytes.readUInt32BE(at + 84) && end <= bytes.length ? { start, end } : undefined;
}

/** LHA's headers of levels 0 to 2 lead from one to the next, and then to a zero byte that ends the file. */
function isFinalLzh(bytes: Buffer, start: number): boolean {
  let at = start;
  while (at + 22 < bytes.length && /^-lh[0-7d]-$/.test(bytes.toString("latin1", at + 2, at + 7))) {
    const headerSize = bytes[at + 20] === 2 ? bytes.readUInt16LE(at) : bytes.readUInt8(at) + 2;
    at += Math.max(headerSize, 22) + bytes.readUInt32LE(at + 7);
  }
  return at > start && at === bytes.length - 1 && bytes[at] === 0;
}
