/** Reads a binary header. Past the end of the file everything reads as zero, as it does in a loader's memory. */
export class Fields {
  readonly bytes: Buffer;
  readonly #isBigEndian: boolean;

  constructor(bytes: Buffer, isBigEndian = false) {
    this.bytes = bytes;
    this.#isBigEndian = isBigEndian;
  }

  /** Exact below 2^53, which covers every offset and size that can be real. */
  number(at: number, size: number): number {
    let value = 0;
    for (let index = 0; index < size; index++)
      value = value * 256 + (this.bytes[at + (this.#isBigEndian ? index : size - 1 - index)] ?? 0);
    return value;
  }

  u16(at: number): number {
    return this.number(at, 2);
  }

  u32(at: number): number {
    return this.number(at, 4);
  }

  slice(at: number, length: number): Buffer {
    return this.bytes.subarray(at, at + length);
  }

  /** Up to the first NUL. */
  text(at: number, maxLength = 512): string {
    let end = at;
    while (end - at < maxLength && this.bytes[end]) end++;
    return end === at ? "" : this.bytes.toString("latin1", at, end);
  }

  /** The offsets of a table's rows, as far as the file has them. */
  rows(start: number, count: number, size: number): number[] {
    const length = Math.min(count, Math.floor((this.bytes.length - start) / size));
    const offsets: number[] = [];
    for (let index = 0; index + 1 <= length; index++) offsets.push(start + index * size);
    return offsets;
  }
}

export const hex = (value: number): string => `0x${value.toString(16)}`;
