// DEFLATE: RFC 1951.
import { constants, createInflateRaw, type InflateRaw, inflateRawSync } from "node:zlib";
import { messageOf } from "../../../log.ts";
import { TooLarge } from "../../problems.ts";

export interface Inflated {
  bytes: Buffer;
  /** How much of the input the stream took up. */
  consumed: number;
  /** Set if `bytes` is only what came before some damage. */
  damage?: Error;
}

const MOST_EXPANSION = 1032;

/** With a true `expectedSize` the output is one piece. Small pieces would be copied, and stay in the allocator. */
export async function inflate(packed: Buffer, maxBytes: number, expectedSize = 0): Promise<Inflated> {
  try {
    const chunkSize = Math.max(
      constants.Z_DEFAULT_CHUNK,
      Math.min(expectedSize, maxBytes, packed.length * MOST_EXPANSION) + 1,
    );
    const options = { info: true, maxOutputLength: maxBytes || 1, chunkSize };
    const { buffer, engine } = inflateRawSync(packed, options) as unknown as { buffer: Buffer; engine: InflateRaw };
    return { bytes: buffer, consumed: engine.bytesWritten };
  } catch (error) {
    if (error instanceof RangeError) throw new TooLarge();
    return { bytes: await salvage(packed), consumed: packed.length, damage: new Error(messageOf(error)) };
  }
}

/** Only the streaming interface hands over output before an error. The first attempt showed that it is within the cap. */
function salvage(packed: Buffer): Promise<Buffer> {
  const chunks: Buffer[] = [];
  return new Promise((resolve) => {
    const finish = () => resolve(Buffer.concat(chunks));
    createInflateRaw({ chunkSize: packed.length < 65_536 ? 1024 : 16_384 })
      .on("data", (chunk: Buffer) => chunks.push(chunk))
      .on("error", finish)
      .on("end", finish)
      .end(packed);
  });
}
