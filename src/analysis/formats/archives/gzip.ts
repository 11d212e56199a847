// gzip: RFC 1952.
import { crc32 } from "node:zlib";
import { decodeName, streamName, untilNul } from "../../containers/entry-names.ts";
import { hasSignature } from "../../containers/zip-records.ts";
import { TooLarge } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";
import { skipZeros, trailingData } from "./entries.ts";
import { type Inflated, inflate } from "./inflate.ts";

export const GZIP_MAGIC = "\x1f\x8b\x08";
const HAS_HEADER_CRC = 2;
const HAS_EXTRA = 4;
const HAS_NAME = 8;
const HAS_COMMENT = 16;

export const gzip: Unpacker = {
  name: "gzip",
  accepts: (file) => file.has(GZIP_MAGIC),
  async *unpack(file, context) {
    const { bytes, consumed, damage } = await gunzip(file.bytes, context.maxBytes());
    if (!damage || bytes.length > 0) yield { name: readHeader(file.bytes).name || streamName(file.name), bytes };
    if (damage) yield { name: "", error: damage };
    yield* trailingData(file.bytes, consumed);
  },
};

/** Members that follow one another make one file. */
export async function gunzip(packed: Buffer, maxBytes: number): Promise<Inflated> {
  const parts: Buffer[] = [];
  let room = maxBytes;
  let consumed = 0;
  let damage: Error | undefined;
  for (let at = 0; hasSignature(packed, GZIP_MAGIC, at); at = skipZeros(packed, consumed)) {
    const start = at + readHeader(packed.subarray(at)).length;
    // The last four bytes give the size, where there is one member.
    const member = await inflate(packed.subarray(start), room, at === 0 ? packed.readUInt32LE(packed.length - 4) : 0);
    const trailer = start + member.consumed;
    room -= member.bytes.length;
    if (room < 0) throw new TooLarge();
    // A short result is a view of a larger buffer, which thousands of members would all keep alive.
    parts.push(member.bytes.length < 16_384 ? Buffer.from(member.bytes) : member.bytes);
    consumed = Math.min(trailer + 8, packed.length);
    if (member.damage || trailer + 8 > packed.length) damage ??= member.damage ?? new Error("it is cut short");
    else if (packed.readUInt32LE(trailer) !== crc32(member.bytes)) damage ??= new Error("its checksum is wrong");
  }
  return { bytes: parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts), consumed, damage };
}

function readHeader(member: Buffer): { name: string; length: number } {
  const flags = member[3] ?? 0;
  let length = 10;
  if (flags & HAS_EXTRA && member.length >= 12) length += 2 + member.readUInt16LE(10);
  const [name] = [HAS_NAME, HAS_COMMENT].map((flag) => {
    if (!(flags & flag)) return "";
    const text = untilNul(member.subarray(length));
    length += text.length + 1;
    return decodeName(text.subarray(0, 1024));
  });
  return { name: name ?? "", length: flags & HAS_HEADER_CRC ? length + 2 : length };
}
