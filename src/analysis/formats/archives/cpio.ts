// cpio: libarchive's cpio(5), in the binary (either byte order), portable ASCII, new ASCII and CRC formats.

import { decodeName, untilNul } from "../../containers/entry-names.ts";
import { TooLarge } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";
import { skipZeros, trailingData } from "./entries.ts";

const NEW_ASCII = /^07070[12][\da-f]{104}/i;
const PORTABLE_ASCII = /^070707[0-7]{70}/;
const KIND_BITS = 0o170000;
const FOLDER = 0o040000;
const LINK = 0o120000;
const LONGEST_PATH = 4096;

interface Header {
  length: number;
  mode: number;
  nameSize: number;
  size: number;
  alignment: number;
}

export const cpio: Unpacker = {
  name: "cpio",
  accepts: (file) => cpioHeader(file.bytes, 0) !== undefined,
  *unpack({ bytes }, context) {
    for (let at = 0; ; ) {
      const header = cpioHeader(bytes, at);
      if (!header) throw new Error(bytes.length - at < 128 ? "it is cut short" : "a header is damaged");
      const { length, mode, nameSize, size, alignment } = header;
      const padded = (count: number): number => Math.ceil(count / alignment) * alignment;
      const name = decodeName(untilNul(bytes.subarray(at + length, at + length + nameSize)));
      const dataAt = at + padded(length + nameSize);
      const stored = bytes.subarray(dataAt, dataAt + size);
      at = dataAt + padded(size);
      if (name === "TRAILER!!!") {
        // Linux's boot images are several archives in a row.
        at = skipZeros(bytes, dataAt);
        if (!cpioHeader(bytes, at)) return yield* trailingData(bytes, at);
      } else if (![FOLDER, LINK].includes(mode & KIND_BITS) || size > LONGEST_PATH) {
        yield stored.length > context.maxBytes() ? { name, error: new TooLarge() } : { name, bytes: stored };
      }
    }
  },
};

/** The magic numbers are short, so a header also needs a name that ends where it says. */
export function cpioHeader(bytes: Buffer, at: number): Header | undefined {
  const header = fields(bytes.subarray(at, at + 110));
  if (!header || header.nameSize < 2) return undefined;
  const name = bytes.subarray(at + header.length, at + header.length + header.nameSize);
  const endsRight = header.alignment === 2 ? name.indexOf(0) === header.nameSize - 1 : name[header.nameSize - 1] === 0;
  return endsRight ? header : undefined;
}

function fields(head: Buffer): Header | undefined {
  const text = head.toString("latin1");
  if (NEW_ASCII.test(text)) {
    const hex = (at: number): number => Number.parseInt(text.slice(at, at + 8), 16);
    return { length: 110, mode: hex(14), size: hex(54), nameSize: hex(94), alignment: 4 };
  }
  if (PORTABLE_ASCII.test(text)) {
    const octal = (at: number, width: number): number => Number.parseInt(text.slice(at, at + width), 8);
    return { length: 76, mode: octal(18, 6), nameSize: octal(59, 6), size: octal(65, 11), alignment: 1 };
  }
  if (head.length < 26 || !/^(?:\xc7\x71|\x71\xc7)/.test(text)) return undefined;
  const word = (at: number): number => (head[0] === 0xc7 ? head.readUInt16LE(at) : head.readUInt16BE(at));
  return { length: 26, mode: word(6), nameSize: word(20), size: word(22) * 65_536 + word(24), alignment: 2 };
}
