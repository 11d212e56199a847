// Snappy: the snappy project's framing_format.txt and format_description.txt.

import { Cursor } from "../../containers/cursor.ts";
import { streamName } from "../../containers/entry-names.ts";
import type { Unpacker } from "../../readers.ts";
import { startsLikeFile } from "../common/carried.ts";
import { decodedStream, History } from "./back-references.ts";

export const SNAPPY_MAGIC = "\xff\x06\0\0sNaPpY";
const CHUNK = { compressed: 0, plain: 1, firstSkippable: 0x80 };
const ELEMENT = { literal: 0, near: 1, far: 2 };

export const snappy: Unpacker = {
  name: "snappy",
  accepts: (file) => file.has(SNAPPY_MAGIC),
  unpack: ({ bytes, name }, context) =>
    decodedStream(bytes, streamName(name), new History(context.maxBytes()), readChunks),
};

function readChunks(bytes: Buffer, history: History): number {
  const cursor = new Cursor(bytes);
  // The stream has no end mark.
  while (cursor.left > 0 && !startsLikeFile(bytes.subarray(cursor.at))) {
    const kind = cursor.uint(1);
    const chunk = new Cursor(cursor.take(cursor.take(3).readUIntLE(0, 3)));
    if (kind >= CHUNK.firstSkippable) continue;
    if (kind > CHUNK.plain) throw new Error("it has a chunk of an unknown kind");
    const [checksum, start] = [chunk.uint(4), history.length];
    if (kind === CHUNK.compressed) readBlock(chunk, history);
    else history.literal(chunk.take(chunk.left));
    if (maskedCrc(history.since(start)) !== checksum) throw new Error("its checksum is wrong");
  }
  return cursor.at;
}

/** Whether the stream that begins at `start` runs to the end of the bytes. */
export function isFinalSnappy(bytes: Buffer, start: number): boolean {
  let at = start + SNAPPY_MAGIC.length;
  while (at + 4 < bytes.length && bytes.readUInt32LE(at) !== 0) at += 4 + bytes.readUIntLE(at + 1, 3);
  return at === bytes.length && (bytes[start + SNAPPY_MAGIC.length] ?? 255) <= CHUNK.plain;
}

function readBlock(cursor: Cursor, history: History): void {
  // The length that opens a block says nothing that the checksum does not.
  while (cursor.uint(1) >= 0x80);
  while (cursor.left > 0) {
    const tag = cursor.uint(1);
    const [kind, size] = [tag & 3, tag >> 2];
    if (kind === ELEMENT.literal) {
      history.literal(cursor.take(1 + (size < 60 ? size : cursor.take(size - 59).readUIntLE(0, size - 59))));
    } else if (kind === ELEMENT.near) history.repeat(((tag >> 5) << 8) | cursor.uint(1), 4 + (size & 7));
    else history.repeat(cursor.uint(kind === ELEMENT.far ? 2 : 4), size + 1);
  }
}

const CRC_32C = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  return crc;
});

function maskedCrc(bytes: Buffer): number {
  const crc = ~bytes.reduce((sum, byte) => (sum >>> 8) ^ (CRC_32C[(sum ^ byte) & 255] as number), -1);
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}
