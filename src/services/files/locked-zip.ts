// Writing a zip: APPNOTE.TXT sections 4.3 and 6.1. ZipCrypto keeps no secret. It keeps a sample from being opened by
// accident or eaten by an antivirus, and every unzip reads it.

import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { zipCrypto } from "../../analysis/formats/archives/zip-ciphers.ts";
import type { Context } from "../context.ts";
import { tooLarge } from "../refusal.ts";
import type { Member } from "../visibility.ts";
import type { Download } from "./find.ts";
import { downloadSource } from "./source.ts";

export interface ZipSource {
  name: string;
  size: number;
  open(): Promise<Readable>;
}

interface Placed extends ZipSource {
  encodedName: Buffer;
  offset: number;
}

/** Encrypted, with the CRC after the data, and a name in UTF-8. */
const FLAGS = 0x0809;
const VERSION = 20;
const MADE_ON_UNIX = 0x0300 | VERSION;
const PLAIN_FILE_MODE = 0o100644 * 0x10000;
const [LOCAL_HEADER, CIPHER_HEADER, DESCRIPTOR, CENTRAL_HEADER, END_RECORD] = [30, 12, 16, 46, 22];
const MAX_NAME_BYTES = 200;
/** About a millisecond of the cipher's work, after which other requests get their turn. */
const SLICE = 64 * 1024;

/** A name that no system reads as a path, a device or a hidden file. A long one keeps its ending. */
function entryName(name: string): string {
  const characters = [...name.replace(/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069/\\:*?"<>|]/gu, "_")];
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_BYTES) characters.splice(-17, 1);
  const plain = characters.join("").replace(/^[.\s-]+|[.\s]+$/g, "_");
  return /^($|(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$))/i.test(plain) ? `_${plain}` : plain;
}

/** Little-endian fields, each as its width in bytes and its value. */
function pack(...fields: (readonly [2 | 4, number])[]): Buffer {
  const packed = Buffer.alloc(fields.reduce((sum, [width]) => sum + width, 0));
  fields.reduce((at, [width, value]) => packed.writeUIntLE(value, at, width), 0);
  return packed;
}

function dosTime(date: Date): number {
  const day = ((date.getFullYear() - 1980) << 9) | ((date.getMonth() + 1) << 5) | date.getDate();
  return day * 0x10000 + ((date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1));
}

const checkFields = ({ size }: Placed, crc: number): Buffer => pack([4, crc], [4, CIPHER_HEADER + size], [4, size]);

/** What the local and the central header have in common. */
function description(entry: Placed, time: number, crc: number): Buffer {
  const opening = pack([2, VERSION], [2, FLAGS], [2, 0], [4, time]);
  return Buffer.concat([opening, checkFields(entry, crc), pack([2, entry.encodedName.length], [2, 0])]);
}

async function* write(entries: readonly Placed[], directoryAt: number, password: Buffer): AsyncIterable<Buffer> {
  const time = dosTime(new Date());
  const directory: Buffer[] = [];
  for (const entry of entries) {
    const encrypt = zipCrypto(password, "encrypt");
    // Where the CRC comes after the data, a reader checks the password against the time.
    const cipherHeader = encrypt(Buffer.concat([randomBytes(CIPHER_HEADER - 2), pack([2, time & 0xffff])]));
    yield Buffer.concat([pack([4, 0x04034b50]), description(entry, time, 0), entry.encodedName, cipherHeader]);
    let crc = 0;
    let size = 0;
    for await (const chunk of (await entry.open()) as AsyncIterable<Buffer>) {
      crc = crc32(chunk, crc);
      size += chunk.length;
      for (let at = 0; at < chunk.length; at += SLICE) {
        yield encrypt(chunk.subarray(at, at + SLICE));
        await nextTurn();
      }
    }
    if (size !== entry.size) throw new Error(`A stored file has ${size} bytes where ${entry.size} were recorded.`);
    yield Buffer.concat([pack([4, 0x08074b50]), checkFields(entry, crc)]);
    const place = pack([2, 0], [2, 0], [2, 0], [4, PLAIN_FILE_MODE], [4, entry.offset]);
    directory.push(pack([4, 0x02014b50], [2, MADE_ON_UNIX]), description(entry, time, crc), place, entry.encodedName);
  }
  const listing = Buffer.concat(directory);
  const count = [2, entries.length] as const;
  const end = pack([4, 0x06054b50], [2, 0], [2, 0], count, count, [4, listing.length], [4, directoryAt], [2, 0]);
  yield Buffer.concat([listing, end]);
}

/** Entries are stored, not compressed, so the zip's size is known before its first byte is sent. */
export function lockedZip(sources: readonly ZipSource[], password = "infected"): Omit<Download, "name"> {
  const taken = new Set<string>();
  let offset = 0;
  const entries = sources.map((source) => {
    const plain = entryName(source.name);
    let name = plain;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${copy}-${plain}`;
    taken.add(name.toLowerCase());
    const entry = { ...source, encodedName: Buffer.from(name), offset };
    offset += LOCAL_HEADER + entry.encodedName.length + CIPHER_HEADER + source.size + DESCRIPTOR;
    return entry;
  });
  const size = entries.reduce((sum, entry) => sum + CENTRAL_HEADER + entry.encodedName.length, offset + END_RECORD);
  if (size >= 0xffff_ffff || entries.length >= 0xffff)
    throw tooLarge("A locked zip holds less than 4 GB, in fewer than 65,535 files.");
  return { size, stream: Readable.from(write(entries, offset, Buffer.from(password)), { objectMode: false }) };
}

export async function downloadLockedZip(
  context: Context,
  member: Member,
  typedHash: string,
  inner?: string,
): Promise<Download> {
  const { sha256, name, size, stream: content } = await downloadSource(context, member, typedHash, inner);
  const zip = lockedZip([{ name, size, open: async () => content }]);
  zip.stream.once("close", () => content.destroy());
  return { name: `${sha256}.zip`, ...zip };
}
