// tar headers: POSIX.1-2017, the pax utility ("ustar Interchange Format", "pax Extended Header"), and GNU tar's manual.
import { untilNul } from "../../containers/entry-names.ts";

export const BLOCK = 512;

export function isTarHeader(bytes: Buffer, at: number): boolean {
  if (at < 0 || at + BLOCK > bytes.length) return false;
  const stated = /^ *([0-7]+)[ \0]/.exec(`${bytes.toString("latin1", at + 148, at + 156)}\0`)?.[1];
  if (!stated) return false;
  let sum = 0;
  let signedSum = 0;
  for (let index = 0; index < BLOCK; index++) {
    const byte = index >= 148 && index < 156 ? 32 : (bytes[at + index] ?? 0);
    sum += byte;
    signedSum += byte < 128 ? byte : byte - 256;
  }
  return [sum, signedSum].includes(Number.parseInt(stated, 8));
}

/** A 12-byte field: octal, or base 256 if its top bit is set. */
export function numberAt(header: Buffer, at: number): number {
  if (header.readUInt8(at) & 0x80) return Number(header.readBigUInt64BE(at + 4));
  return checked(Number.parseInt(header.toString("latin1", at, at + 12).replace(/^[ \0]+/, "") || "0", 8));
}

export function checked(size: number): number {
  if (!Number.isSafeInteger(size) || size < 0) throw new Error("an entry's size is not a number");
  return size;
}

export function storedName(header: Buffer): Buffer {
  const name = untilNul(header.subarray(0, 100));
  const hasPrefix = header.toString("latin1", 257, 263) === "ustar\0" && header[345] !== 0;
  return hasPrefix ? Buffer.concat([untilNul(header.subarray(345, 500)), Buffer.from("/"), name]) : name;
}

/** Values are in Latin-1, one character a byte. The oldest sparse format repeats two keys, which become its map. */
export function paxRecords(body: Buffer): Map<string, string> {
  const records = new Map<string, string>();
  const sparseMap: string[] = [];
  for (let at = 0; at < body.length && body[at] !== 0; ) {
    const [opening, length, key] = /^(\d+) ([^=]*)=/.exec(body.toString("latin1", at, at + 320)) ?? [];
    if (!opening || key === undefined || Number(length) <= opening.length) throw new Error("a pax header is damaged");
    const value = body.toString("latin1", at + opening.length, at + Number(length) - 1);
    if (key === "GNU.sparse.offset" || key === "GNU.sparse.numbytes") sparseMap.push(value);
    else records.set(key, value);
    at += Number(length);
  }
  if (sparseMap.length > 0) records.set("GNU.sparse.map", sparseMap.join(","));
  return records;
}

export const wholeBlocks = (size: number): number => Math.ceil(size / BLOCK) * BLOCK;
