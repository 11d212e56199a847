// Where a picture, a recording or a document ends by its own structure. Each function names its specification.
import { COMPOUND_MAGIC } from "../../containers/compound.ts";
import { mainSectors } from "../../containers/compound-sectors.ts";
import type { Sample } from "../../sample.ts";

/** Gives a place past the end of the bytes, or throws, if the structure does not hold. */
type Measure = (bytes: Buffer) => number;

const NO_END = Number.POSITIVE_INFINITY;

const FORMATS: [magic: string, offset: number, measure: Measure][] = [
  ["\x89PNG", 0, pngEnd],
  ["\xff\xd8\xff", 0, jpegEnd],
  ["GIF8", 0, gifEnd],
  ["RIFF", 0, (bytes) => 8 + bytes.readUInt32LE(4)],
  ["ftyp", 4, boxesEnd],
  [" EMF", 40, (bytes) => bytes.readUInt32LE(48)],
  ["wOFF", 0, (bytes) => bytes.readUInt32BE(8)],
  ["wOF2", 0, (bytes) => bytes.readUInt32BE(8)],
  ["%PDF", 0, pdfEnd],
  ["\x7fELF", 0, elfEnd],
  [COMPOUND_MAGIC, 0, (bytes) => 2 ** bytes.readUInt16LE(30) + mainSectors(bytes).usedBytes()],
];

/** Undefined for another format, and for a damaged file. */
export function knownEnd(file: Sample): number | undefined {
  const measure = file.type.tag === "bmp" ? bitmapEnd : FORMATS.find(([magic, offset]) => file.has(magic, offset))?.[2];
  try {
    const end = measure?.(file.bytes) ?? NO_END;
    return end > 8 && end <= file.bytes.length ? end : undefined;
  } catch {
    // Callers then search the whole file.
    return undefined;
  }
}

/** Windows' BITMAPFILEHEADER. */
const bitmapEnd: Measure = (bytes) => bytes.readUInt32LE(2);

/** ISO 15948, 5.3. */
function pngEnd(bytes: Buffer): number {
  let at = 8;
  while (bytes.toString("latin1", at + 4, at + 8) !== "IEND") at += 12 + bytes.readUInt32BE(at);
  return at + 12;
}

/** ITU-T T.81, B.1. A thumbnail's own end marker lies inside a segment, and so is passed over. */
function jpegEnd(bytes: Buffer): number {
  for (let at = 2; at >= 0; ) {
    const marker = bytes.readUInt8(at + 1);
    if (marker === 0xd9) return at + 2;
    const hasLength = marker > 1 && marker !== 0xff && (marker < 0xd0 || marker > 0xd8);
    at = bytes.indexOf(0xff, hasLength ? at + 2 + bytes.readUInt16BE(at + 2) : at + 1);
  }
  return NO_END;
}

/** GIF89a, sections 15 to 27. */
function gifEnd(bytes: Buffer): number {
  const paletteAt = (at: number) => (bytes.readUInt8(at) & 0x80 ? 3 * (2 << (bytes.readUInt8(at) & 7)) : 0);
  let at = 13 + paletteAt(10);
  while (bytes[at] === 0x21 || bytes[at] === 0x2c) {
    at += bytes[at] === 0x21 ? 2 : 11 + paletteAt(at + 9);
    while (bytes.readUInt8(at) > 0) at += 1 + bytes.readUInt8(at);
    at++;
  }
  return bytes[at] === 0x3b ? at + 1 : NO_END;
}

/** ISO 14496-12, 4.2: MP4, QuickTime, HEIC and AVIF. */
function boxesEnd(bytes: Buffer): number {
  let at = 0;
  while (/^[\w ]{4}$/.test(bytes.toString("latin1", at + 4, at + 8))) {
    const size = bytes.readUInt32BE(at) === 1 ? Number(bytes.readBigUInt64BE(at + 8)) : bytes.readUInt32BE(at);
    // A recording that was cut short ends inside its media data, as does one that gives it no size.
    if (size < 8 || at + size > bytes.length) return bytes.toString("latin1", at + 4, at + 8) === "mdat" ? NO_END : at;
    at += size;
  }
  return at;
}

/** ISO 32000-2, 7.5.5. */
function pdfEnd(bytes: Buffer): number {
  for (let at = bytes.lastIndexOf("startxref"); at > 0; at = bytes.lastIndexOf("startxref", at - 1)) {
    const ending = /^startxref\s+\d+\s+%%EOF[\r\n]*/.exec(bytes.toString("latin1", at, at + 64));
    if (ending) return at + ending[0].length;
  }
  return NO_END;
}

/** The System V ABI, chapter 4. Linkers put the table of sections last. */
function elfEnd(bytes: Buffer): number {
  const field = (at: number, size: number) =>
    bytes[5] === 2 ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size);
  const [table, counts] = bytes[4] === 2 ? [field(bytes[5] === 2 ? 42 : 40, 6), 58] : [field(32, 4), 46];
  return table + field(counts, 2) * field(counts + 2, 2);
}
