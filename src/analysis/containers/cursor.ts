/** Reads little-endian fields one after another, and throws at the end of the bytes. */
export class Cursor {
  readonly #bytes: Buffer;
  at: number;

  constructor(bytes: Buffer, at = 0) {
    this.#bytes = bytes;
    this.at = at;
  }

  get left(): number {
    return this.#bytes.length - this.at;
  }

  take(length: number): Buffer {
    if (length < 0 || length > this.left) throw new Error("a record is cut short");
    this.at += length;
    return this.#bytes.subarray(this.at - length, this.at);
  }

  uint(width: 1 | 2 | 4): number {
    return this.take(width).readUIntLE(0, width);
  }

  /** Bytes that follow their own 32-bit length. */
  sized(): Buffer {
    return this.take(this.uint(4));
  }

  /** UTF-16 text that follows its 32-bit count of characters. */
  wideText(): string {
    return this.take(2 * this.uint(4)).toString("utf16le");
  }

  zeroEndedText(): string {
    return this.take(this.#bytes.indexOf(0, this.at) + 1 - this.at || -1)
      .toString("latin1")
      .slice(0, -1);
  }
}

export const untilZero = (text: string): string => text.split("\0", 1)[0] ?? "";
