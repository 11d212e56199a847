import { crc32, deflateRawSync } from "node:zlib";

/** Little-endian fields, each given as [width in bytes, value]. */
export function littleEndian(...fields) {
  return Buffer.concat(
    fields.map(([width, value]) => {
      const field = Buffer.alloc(8);
      field.writeBigUInt64LE(BigInt(value));
      return field.subarray(0, width);
    }),
  );
}

/**
 * `buildZip({ "a.txt": "text or bytes" })`, or a list of entries for odd archives. An entry has `name` and `bytes`, and
 * may have `method` (0 stores), `packed`, `flags` (8 adds a descriptor), `crc`, `size`, `extra` and `unlisted`.
 */
export function buildZip(files) {
  const entries = Array.isArray(files) ? files : Object.entries(files).map(([name, bytes]) => ({ name, bytes }));
  const body = [];
  const directory = [];
  let offset = 0;
  for (const entry of entries) {
    const bytes = Buffer.from(entry.bytes);
    const name = Buffer.from(entry.name);
    const { method = 8, flags = 0, crc = crc32(bytes), size = bytes.length, extra = Buffer.alloc(0) } = entry;
    const packed = entry.packed ?? (method === 8 ? deflateRawSync(bytes) : bytes);
    const kind = littleEndian([2, 20], [2, flags], [2, method], [2, 0], [2, 0x21]);
    const sizes = littleEndian([4, crc], [4, packed.length], [4, size]);
    const lengths = littleEndian([2, name.length], [2, extra.length]);
    const local = [Buffer.from("PK\x03\x04"), kind, flags & 8 ? Buffer.alloc(12) : sizes, lengths, name, extra, packed];
    if (flags & 8) local.push(Buffer.from("PK\x07\x08"), sizes);
    const place = littleEndian([2, 0], [8, 0], [4, offset]);
    if (!entry.unlisted) {
      directory.push(Buffer.concat([Buffer.from("PK\x01\x02\x14\0"), kind, sizes, lengths, place, name, extra]));
    }
    body.push(Buffer.concat(local));
    offset += body.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const count = [2, directory.length];
  const end = littleEndian([4, 0x06054b50], [4, 0], count, count, [4, listing.length], [4, offset], [2, 0]);
  return Buffer.concat([...body, listing, end]);
}
