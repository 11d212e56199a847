// LZ4: the lz4 project's "Frame Format Description" 1.6 and "Block Format Description", and xxHash's specification.
import { Cursor } from "../../containers/cursor.ts";
import { streamName } from "../../containers/entry-names.ts";
import type { Unpacker } from "../../readers.ts";
import { decodedStream, History } from "./back-references.ts";
import { afterSkippableFrames } from "./signatures.ts";

const FRAME = 0x184d2204;
const LEGACY_FRAME = 0x184c2102;
const FLAG = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksum: 16 };
const UNCOMPRESSED = 2 ** 31;
/** A legacy frame has no end mark: a number larger than any block is whatever comes next. */
const LARGEST_LEGACY_BLOCK = 8_421_520;

const magicAt = (bytes: Buffer, at: number): number => (at + 4 <= bytes.length ? bytes.readUInt32LE(at) : 0);

export const lz4: Unpacker = {
  name: "lz4",
  accepts: (file) => [FRAME, LEGACY_FRAME].includes(magicAt(file.bytes, afterSkippableFrames(file))),
  unpack: ({ bytes, name }, context) =>
    decodedStream(bytes, streamName(name), new History(context.maxBytes()), readFrames),
};

/** The bytes of a frame's descriptor after its flags. */
const descriptorRest = (flags: number): number =>
  2 + (flags & FLAG.contentSize ? 8 : 0) + (flags & FLAG.dictionary ? 4 : 0);

/** Whether the frame that begins at `start` runs to the end of the bytes. */
export function isFinalLz4(bytes: Buffer, start: number): boolean {
  const flags = bytes[start + 4] ?? 0;
  let at = start + 5 + descriptorRest(flags);
  while (magicAt(bytes, at) !== 0) at += 4 + (magicAt(bytes, at) % UNCOMPRESSED) + (flags & FLAG.blockChecksum ? 4 : 0);
  return flags >> 6 === 1 && at + 4 + (flags & FLAG.contentChecksum ? 4 : 0) === bytes.length;
}

function readFrames(bytes: Buffer, history: History): number {
  const cursor = new Cursor(bytes);
  for (;;) {
    const magic = magicAt(bytes, cursor.at);
    if (magic !== FRAME && magic !== LEGACY_FRAME && magic >>> 4 !== 0x184d2a5) return cursor.at;
    cursor.take(4);
    if (magic === FRAME) readFrame(cursor, history);
    else if (magic !== LEGACY_FRAME) cursor.sized();
    // Linux's build ends the stream with the whole size, which is four bytes that begin no block.
    else
      while (cursor.left > 4 && magicAt(bytes, cursor.at) <= LARGEST_LEGACY_BLOCK) readBlock(cursor.sized(), history);
  }
}

function readFrame(cursor: Cursor, history: History): void {
  const start = history.length;
  const flags = cursor.uint(1);
  cursor.take(descriptorRest(flags));
  for (let size = cursor.uint(4); size !== 0; size = cursor.uint(4)) {
    const block = cursor.take(Math.min(size % UNCOMPRESSED, cursor.left));
    if (size >= UNCOMPRESSED) history.literal(block);
    else readBlock(block, history);
    if (flags & FLAG.blockChecksum) verify(block, cursor.uint(4));
  }
  if (flags & FLAG.contentChecksum) verify(history.since(start), cursor.uint(4));
}

function readBlock(block: Buffer, history: History): void {
  const cursor = new Cursor(block);
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255; length += more) more = cursor.uint(1);
    return length;
  };
  while (cursor.left > 0) {
    const token = cursor.uint(1);
    history.literal(cursor.take(lengthFrom(token >> 4)));
    if (cursor.left > 0) history.repeat(cursor.uint(2), lengthFrom(token & 15) + 4);
  }
}

function verify(bytes: Buffer, checksum: number): void {
  if (xxHash32(bytes) !== checksum) throw new Error("its checksum is wrong");
}

const [PRIME_1, PRIME_2, PRIME_3, PRIME_4, PRIME_5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

function xxHash32(bytes: Buffer): number {
  const lanes = Int32Array.of(PRIME_1 + PRIME_2, PRIME_2, 0, -PRIME_1);
  let at = 0;
  for (; at < bytes.length - (bytes.length % 16); at += 4) {
    const lane = (at >> 2) & 3;
    lanes[lane] = Math.imul(rotate((lanes[lane] as number) + Math.imul(bytes.readInt32LE(at), PRIME_2), 13), PRIME_1);
  }
  const merged = [1, 7, 12, 18].reduce((sum, bits, lane) => sum + rotate(lanes[lane] as number, bits), 0);
  let hash = (at > 0 ? merged : PRIME_5) + bytes.length;
  for (; at + 4 <= bytes.length; at += 4)
    hash = Math.imul(rotate(hash + Math.imul(bytes.readInt32LE(at), PRIME_3), 17), PRIME_4);
  for (const byte of bytes.subarray(at)) hash = Math.imul(rotate(hash + Math.imul(byte, PRIME_5), 11), PRIME_1);
  hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
  hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
  return (hash ^ (hash >>> 16)) >>> 0;
}
