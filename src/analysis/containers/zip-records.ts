// ZIP: PKWARE's APPNOTE.TXT 6.3, section 4.3 (records) and 4.5 (extra fields).
import { crc32 } from "node:zlib";
import { decodeName } from "./entry-names.ts";

export const LOCAL_HEADER = "PK\x03\x04";
export const CENTRAL_HEADER = "PK\x01\x02";
export const END_RECORD = "PK\x05\x06";
export const HAS_DESCRIPTOR = 8;
const IN_ZIP64_FIELD = 0xffffffff;

export interface ZipHeader {
  name: string;
  flags: number;
  method: number;
  time: number;
  crc: number;
  packedSize: number;
  size: number;
  extras: Map<number, Buffer>;
  /** Where the entry's local header is. */
  offset: number;
  /** Where this header ends. */
  end: number;
}

export interface CentralDirectory {
  /** Their offsets are corrected for data in front of the archive. */
  headers: ZipHeader[];
  /** Whether the headers fill the directory. */
  whole: boolean;
  start: number;
  /** Where the archive ends, after its comment. */
  end: number;
  split: boolean;
}

export const hasSignature = (bytes: Buffer, signature: string, at: number): boolean =>
  at >= 0 && bytes.toString("latin1", at, at + signature.length) === signature;

export function localHeader(bytes: Buffer, at: number): ZipHeader | undefined {
  if (!hasSignature(bytes, LOCAL_HEADER, at) || at + 30 > bytes.length) return undefined;
  return { ...sharedFields(bytes, at + 6, at + 30, 0), offset: at };
}

/** The directory that the end record at `at` describes, if one is there. */
export function centralDirectory(bytes: Buffer, at: number): CentralDirectory | undefined {
  if (at + 22 > bytes.length) return undefined;
  const zip64At = zip64EndRecord(bytes, at);
  const size = zip64At === undefined ? bytes.readUInt32LE(at + 12) : Number(bytes.readBigUInt64LE(zip64At + 40));
  const stated = zip64At === undefined ? bytes.readUInt32LE(at + 16) : Number(bytes.readBigUInt64LE(zip64At + 48));
  const disk = zip64At === undefined ? bytes.readUInt16LE(at + 4) : bytes.readUInt32LE(zip64At + 16);
  const stop = zip64At ?? at;
  const start = [stop - size, stated].find((place) => place < stop && hasSignature(bytes, CENTRAL_HEADER, place));
  const end = Math.min(bytes.length, at + 22 + bytes.readUInt16LE(at + 20));
  if (start === undefined) {
    return at === 0 && size === 0 ? { headers: [], whole: true, start: 0, end, split: false } : undefined;
  }
  const headers: ZipHeader[] = [];
  let next = start;
  while (next + 46 <= stop && hasSignature(bytes, CENTRAL_HEADER, next)) {
    const header = sharedFields(bytes, next + 8, next + 46, bytes.readUInt32LE(next + 42));
    const shifted = header.offset + start - stated;
    const isUnshifted =
      !hasSignature(bytes, LOCAL_HEADER, shifted) && localHeader(bytes, header.offset)?.name === header.name;
    headers.push(isUnshifted ? header : { ...header, offset: shifted });
    next = header.end + bytes.readUInt16LE(next + 32);
  }
  return { headers, whole: next >= start + size, start, end, split: disk > 0 };
}

function zip64EndRecord(bytes: Buffer, endRecord: number): number | undefined {
  const locator = endRecord - 20;
  if (!hasSignature(bytes, "PK\x06\x07", locator)) return undefined;
  return [locator - 56, Number(bytes.readBigUInt64LE(locator + 8))].find(
    (at) => at + 56 <= locator && hasSignature(bytes, "PK\x06\x06", at),
  );
}

/** Local and central headers have the same fields, from the flags at `at` to the length of the extra fields. */
function sharedFields(bytes: Buffer, at: number, nameAt: number, offset: number): ZipHeader {
  const extrasAt = nameAt + bytes.readUInt16LE(at + 20);
  const end = extrasAt + bytes.readUInt16LE(at + 22);
  const extras = extraFields(bytes.subarray(extrasAt, end));
  let wide = extras.get(1);
  const widened = (value: number): number => {
    if (value !== IN_ZIP64_FIELD || !wide || wide.length < 8) return value;
    const field = wide;
    wide = wide.subarray(8);
    return Number(field.readBigUInt64LE(0));
  };
  return {
    name: entryName(bytes.subarray(nameAt, extrasAt), extras.get(0x7075)),
    flags: bytes.readUInt16LE(at),
    method: bytes.readUInt16LE(at + 2),
    time: bytes.readUInt16LE(at + 4),
    crc: bytes.readUInt32LE(at + 8),
    size: widened(bytes.readUInt32LE(at + 16)),
    packedSize: widened(bytes.readUInt32LE(at + 12)),
    offset: widened(offset),
    extras,
    end,
  };
}

function extraFields(block: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= block.length; at += 4 + block.readUInt16LE(at + 2)) {
    const id = block.readUInt16LE(at);
    if (!fields.has(id)) fields.set(id, block.subarray(at + 4, at + 4 + block.readUInt16LE(at + 2)));
  }
  return fields;
}

function entryName(stored: Buffer, unicodePath?: Buffer): string {
  const isCurrent = unicodePath && unicodePath.length > 5 && unicodePath.readUInt32LE(1) === crc32(stored);
  return isCurrent ? unicodePath.toString("utf8", 5) : decodeName(stored);
}
