// PDF objects: ISO 32000-2, 7.2 and 7.3. As lenient as viewers are, since what they open has to be examined.
import { Problem } from "../../problems.ts";

export class Reference {
  readonly number: number;

  constructor(number: number) {
    this.number = number;
  }
}

/** A name is a `string`, and a PDF string is a `Buffer`. */
export type Value = null | boolean | number | string | Buffer | Reference | Value[] | Dictionary;
export type Dictionary = Map<string, Value>;

const MAX_NESTING = 500;
const MAX_VALUES = 10_000_000;

const SPACE = 1;
const DELIMITER = 2;
const KINDS = new Uint8Array(256);
for (const byte of Buffer.from("\0\t\n\f\r ")) KINDS[byte] = SPACE;
for (const byte of Buffer.from("()<>[]{}/%")) KINDS[byte] = DELIMITER;

export const isSpace = (byte: number | undefined): boolean => byte !== undefined && KINDS[byte] === SPACE;
export const isDigit = (byte: number | undefined): boolean => byte !== undefined && byte >= 0x30 && byte <= 0x39;

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f", "\r": "", "\n": "", "\r\n": "" };
const OBJECT_ENDS = new Set(["endobj", "stream", "endstream", "obj", "startxref"]);
const END = Symbol("end");

/** What all the parsers of one document share. */
export class Tally {
  values = 0;
  /** Names in which plain letters were written as #-escapes. */
  readonly disguisedNames = new Set<string>();
}

export function decodeHex(text: string): Buffer {
  const digits = text.replace(/[^0-9a-f]+/gi, "");
  return Buffer.from(digits.length % 2 ? `${digits}0` : digits, "hex");
}

export class Parser {
  at: number;
  readonly #bytes: Buffer;
  readonly #tally: Tally;

  constructor(bytes: Buffer, at: number, tally: Tally) {
    this.#bytes = bytes;
    this.at = at;
    this.#tally = tally;
  }

  value(): Value {
    const value = this.#next(0);
    return value === END ? null : value;
  }

  skipSpace(): void {
    const bytes = this.#bytes;
    for (let inComment = false; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at];
      if (byte === 0x25) inComment = true;
      else if (byte === 0x0a || byte === 0x0d) inComment = false;
      else if (!inComment && !isSpace(byte)) return;
    }
  }

  #next(depth: number): Value | typeof END {
    if (depth > MAX_NESTING) throw new Problem("limit", "Its PDF objects are nested too deeply to read.");
    if (++this.#tally.values > MAX_VALUES) throw new Problem("limit", "It has too many PDF objects to read.");
    this.skipSpace();
    const byte = this.#bytes[this.at];
    if (byte === undefined) return END;
    if (KINDS[byte] !== DELIMITER) return this.#numberOrKeyword();
    this.at++;
    if (byte === 0x2f) return this.#name();
    if (byte === 0x28) return this.#literalString();
    if (byte === 0x5b) return this.#list(depth);
    if (byte === 0x5d) return END;
    if (byte !== 0x3c && byte !== 0x3e) return null;
    const isDoubled = this.#bytes[this.at] === byte;
    if (isDoubled) this.at++;
    if (byte === 0x3e) return isDoubled ? END : null;
    return isDoubled ? this.#dictionary(depth) : this.#hexString();
  }

  #word(): string {
    const start = this.at;
    while (KINDS[this.#bytes[this.at] ?? 0] === 0) this.at++;
    return this.#bytes.toString("latin1", start, this.at);
  }

  #digits(): number {
    let number = 0;
    while (isDigit(this.#bytes[this.at])) number = number * 10 + (this.#bytes[this.at++] as number) - 0x30;
    return number;
  }

  #numberOrKeyword(): Value | typeof END {
    const start = this.at;
    const whole = this.#digits();
    if (this.at > start && this.#bytes[this.at] !== 0x2e)
      return this.#skipReferenceTail() ? new Reference(whole) : whole;
    this.at = start;
    const word = this.#word();
    if (word === "true" || word === "false") return word === "true";
    if (OBJECT_ENDS.has(word)) {
      this.at = start;
      return END;
    }
    const number = Number.parseFloat(word);
    return Number.isNaN(number) ? null : number;
  }

  #skipReferenceTail(): boolean {
    this.skipSpace();
    const start = this.at;
    this.#digits();
    if (this.at === start) return false;
    this.skipSpace();
    const isReference = this.#bytes[this.at] === 0x52;
    this.at = isReference ? this.at + 1 : start;
    return isReference;
  }

  #name(): string {
    const written = this.#word();
    if (!written.includes("#")) return written;
    const name = written.replace(/#([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    if (/^[a-z]+$/i.test(name)) this.#tally.disguisedNames.add(name);
    return name;
  }

  #literalString(): Buffer {
    const bytes = this.#bytes;
    const start = this.at;
    for (let open = 1; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at];
      if (byte === 0x5c) this.at++;
      else if (byte === 0x28) open++;
      else if (byte === 0x29 && --open === 0) break;
    }
    const text = bytes
      .toString("latin1", start, this.at++)
      .replace(/\\(?:([0-7]{1,3})|(\r\n|.))/gs, (_, octal: string | undefined, other: string) =>
        octal ? String.fromCharCode(Number.parseInt(octal, 8) & 255) : (ESCAPES[other] ?? other),
      );
    return Buffer.from(text, "latin1");
  }

  #hexString(): Buffer {
    const start = this.at;
    const end = this.#bytes.indexOf(0x3e, start);
    this.at = end < 0 ? this.#bytes.length : end + 1;
    return decodeHex(this.#bytes.toString("latin1", start, this.at));
  }

  #list(depth: number): Value[] {
    const items: Value[] = [];
    for (let item = this.#next(depth + 1); item !== END; item = this.#next(depth + 1)) items.push(item);
    return items;
  }

  #dictionary(depth: number): Dictionary {
    const dictionary: Dictionary = new Map();
    for (let key = this.#next(depth + 1); key !== END; key = this.#next(depth + 1)) {
      if (typeof key !== "string") continue;
      const value = this.#next(depth + 1);
      if (value === END) break;
      dictionary.set(key, value);
    }
    return dictionary;
  }
}
