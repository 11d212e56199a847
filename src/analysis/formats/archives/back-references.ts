// The output of LZ77 decoders, which alternate between literal bytes and copies of what they wrote earlier.
import { TooLarge } from "../../problems.ts";
import type { Unpacked } from "../../readers.ts";
import { trailingData } from "./entries.ts";

export class History {
  length = 0;
  #bytes = Buffer.allocUnsafe(4096);
  readonly #maxBytes: number;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  since(start: number): Buffer {
    return this.#bytes.subarray(start, this.length);
  }

  literal(bytes: Buffer): void {
    const start = this.#extend(bytes.length);
    this.#bytes.set(bytes, start);
  }

  repeat(distance: number, count: number): void {
    if (distance === 0 || distance > this.length) throw new Error("its compressed data is damaged");
    const start = this.#extend(count);
    if (distance >= count) this.#bytes.copyWithin(start, start - distance, this.length - distance);
    else this.#bytes.fill(this.#bytes.subarray(start - distance, start), start, this.length);
  }

  #extend(count: number): number {
    const start = this.length;
    if (start + count > this.#maxBytes) throw new TooLarge();
    this.length += count;
    if (this.length > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], Math.min(2 * this.length, this.#maxBytes));
    }
    return start;
  }
}

/** The one file in a compressed stream, or as much of it as precedes any damage. `decode` returns where the stream ends. */
export function* decodedStream(
  packed: Buffer,
  name: string,
  history: History,
  decode: (packed: Buffer, history: History) => number,
): Generator<Unpacked> {
  let end: number;
  try {
    end = decode(packed, history);
  } catch (error) {
    if (history.length > 0 && !(error instanceof TooLarge)) yield { name, bytes: history.since(0) };
    throw error;
  }
  yield { name, bytes: history.since(0) };
  yield* trailingData(packed, end);
}
