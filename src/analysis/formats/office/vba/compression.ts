// The compression of VBA source: [MS-OVBA] 2.4.1.
import { TooLarge } from "../../../problems.ts";

const CHUNK = 4096;

export function decompress(packed: Buffer, maxBytes: number): Buffer {
  if (packed[0] !== 1) throw new Error("a macro's source is not where the project says");
  const chunks: Buffer[] = [];
  let total = 0;
  for (let at = 1; at + 2 <= packed.length; ) {
    const header = packed.readUInt16LE(at);
    if (header === 0 && packed.subarray(at).every((byte) => byte === 0)) break;
    const end = at + 3 + (header & 0xfff);
    if ((header & 0x7000) !== 0x3000 || end > packed.length) throw new Error("a macro's source is damaged");
    const body = packed.subarray(at + 2, end);
    const chunk = header & 0x8000 ? expand(body) : body;
    total += chunk.length;
    if (total > maxBytes) throw new TooLarge();
    chunks.push(chunk);
    at = end;
  }
  return Buffer.concat(chunks);
}

function expand(body: Buffer): Buffer {
  const chunk: number[] = [];
  for (let at = 0; at < body.length; ) {
    const flags = body.readUInt8(at++);
    for (let bit = 0; bit < 8 && at < body.length; bit++) {
      if (!((flags >> bit) & 1)) {
        chunk.push(body.readUInt8(at++));
        continue;
      }
      const token = body.readUInt16LE(at);
      at += 2;
      const lengthBits = Math.min(12, Math.clz32(chunk.length - 1) - 16);
      const from = chunk.length - (token >> lengthBits) - 1;
      const length = (token & ((1 << lengthBits) - 1)) + 3;
      if (from < 0 || chunk.length > CHUNK) throw new Error("a macro's source is damaged");
      for (let index = 0; index < length; index++) chunk.push(chunk[from + index] as number);
    }
  }
  return Buffer.from(chunk);
}
