// The bitmaps that a Windows metafile paints: [MS-EMF] 2.3.1 and [MS-WMF] 2.3.1. Its lines and letters are not drawn.

const FILE_HEADER = 14;
const INFO_HEADER = 40;
const PLACEABLE_HEADER = 22;
const WMF_HEADER = 18;
const BIT_FIELDS = 3;
/** By record type, where an EMF record says the place and size of its bitmap's header, then of its pixels. */
const EMF_FIELDS: Record<number, number> = { 76: 84, 77: 84, 80: 48, 81: 48, 114: 84, 116: 84 };
/** By record type, where a WMF record's bitmap begins. */
const WMF_STARTS: Record<number, number> = { 2368: 22, 2881: 26, 3379: 24, 3907: 28 };

/** Each as a BMP file. */
export const bitmapsIn = (bytes: Buffer, kind: "emf" | "wmf"): Iterable<Buffer> =>
  kind === "emf" ? inEnhanced(bytes) : inPlaceable(bytes);

function* inEnhanced(bytes: Buffer): Generator<Buffer> {
  for (let at = 0, size = 0; at + 8 <= bytes.length; at += size) {
    size = bytes.readUInt32LE(at + 4);
    if (size < 8) return;
    const fields = EMF_FIELDS[bytes.readUInt32LE(at)];
    if (!fields || Math.min(size, bytes.length - at) < fields + 16) continue;
    const record = bytes.subarray(at, at + size);
    const part = (field: number) =>
      record.subarray(record.readUInt32LE(field)).subarray(0, record.readUInt32LE(field + 4));
    const header = part(fields);
    if (header.length >= INFO_HEADER) yield asFile(header, part(fields + 8));
  }
}

function* inPlaceable(bytes: Buffer): Generator<Buffer> {
  for (let at = PLACEABLE_HEADER + WMF_HEADER, size = 0; at + 6 <= bytes.length; at += size) {
    size = 2 * bytes.readUInt32LE(at);
    if (size < 6) return;
    const start = WMF_STARTS[bytes.readUInt16LE(at + 4)];
    const bitmap = start && bytes.subarray(at + start, at + size);
    if (!bitmap || bitmap.length < INFO_HEADER) continue;
    const bits = bitmap.readUInt16LE(14);
    const colours = bitmap.readUInt32LE(32) || (bits <= 8 ? 2 ** bits : 0);
    const masks = bitmap.readUInt32LE(16) === BIT_FIELDS ? 3 : 0;
    const pixelsAt = bitmap.readUInt32LE(0) + 4 * (colours + masks);
    yield asFile(bitmap.subarray(0, pixelsAt), bitmap.subarray(pixelsAt));
  }
}

function asFile(header: Buffer, pixels: Buffer): Buffer {
  const opening = Buffer.alloc(FILE_HEADER);
  opening.write("BM");
  opening.writeUInt32LE(FILE_HEADER + header.length, 10);
  return Buffer.concat([opening, header, pixels]);
}
