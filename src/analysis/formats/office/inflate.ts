// zlib (RFC 1950) as Office writes it: after its length, and often flushed but never finished.
import { constants, inflateSync } from "node:zlib";

export function inflateTo(packed: Buffer, length: number, maxBytes: number): Buffer {
  const bytes = inflateSync(packed, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: maxBytes || 1 });
  if (bytes.length < length) throw new Error("a compressed object is cut short");
  return bytes;
}
