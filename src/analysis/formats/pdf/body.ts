// A PDF's file structure: ISO 32000-2, 7.5. Objects are found by a sweep, so that a damaged cross-reference
// table loses nothing and objects that a later update replaced are still seen.
import { Problem } from "../../problems.ts";
import { type Dictionary, isDigit, isSpace, Parser, Reference, type Tally, type Value } from "./syntax.ts";

export interface PdfObject {
  number: number;
  generation: number;
  /** Where it, or the object stream around it, begins in the file. */
  offset: number;
  value: Value;
  stream?: { start: number; end: number };
}

/** Broken strings and overlapping objects make parts of a file be read again. Past this, it is a trap. */
const MAX_PASSES = 50;
const OBJ = Buffer.from("obj");

export class Body {
  readonly objects: PdfObject[] = [];
  readonly trailers: { offset: number; value: Dictionary }[] = [];
  /** Where the cross-reference tables say that objects are. */
  readonly listedOffsets: number[] = [];
  /** Whether the file stops before the table or trailer that follows its last object. */
  isCut = false;
  readonly #bytes: Buffer;
  readonly #tally: Tally;
  readonly #seen = new Set<number>();
  #integers: Map<number, number[]> | undefined;
  #bytesRead = 0;

  constructor(bytes: Buffer, tally: Tally) {
    this.#bytes = bytes;
    this.#tally = tally;
  }

  sweep(start: number): void {
    let gapStart = start;
    for (let at = this.#bytes.indexOf(OBJ, start); at >= 0; at = this.#bytes.indexOf(OBJ, at)) {
      const label = this.#labelBefore(at);
      at += OBJ.length;
      if (!label) continue;
      this.#readGap(gapStart, label.offset);
      at = gapStart = this.#readObject(label, at);
    }
    this.isCut = !this.#readGap(gapStart, this.#bytes.length);
  }

  /** Reads the object at `offset` even if it lies inside another. Says whether there is one. */
  visit(offset: number): boolean {
    if (this.#seen.has(offset)) return true;
    const keyword = this.#skip(offset, (byte) => isSpace(byte) || isDigit(byte));
    const end = keyword + OBJ.length;
    const label = this.#bytes.subarray(keyword, end).equals(OBJ) && keyword > offset && this.#labelBefore(keyword);
    if (label && !this.#seen.has(label.offset)) this.#readObject(label, end);
    return Boolean(label);
  }

  /** Whether a stream's data can end at `offset`. */
  endsStream(offset: number): boolean {
    if (!Number.isSafeInteger(offset)) return false;
    const keyword = this.#skip(offset, isSpace);
    return this.#bytes.toString("latin1", keyword, keyword + 9) === "endstream";
  }

  #skip(from: number, isSkipped: (byte: number | undefined) => boolean): number {
    let at = from;
    while (isSkipped(this.#bytes[at])) at++;
    this.#spend(at - from);
    return at;
  }

  /** The "12 0" in front of an "obj". */
  #labelBefore(keyword: number): Omit<PdfObject, "value"> | undefined {
    const bytes = this.#bytes;
    const numbers: number[] = [];
    let at = keyword;
    while (numbers.length < 2) {
      while (isSpace(bytes[at - 1])) at--;
      const end = at;
      while (isDigit(bytes[at - 1])) at--;
      if (at === end) return undefined;
      numbers.push(Number(bytes.toString("latin1", at, end)));
    }
    return { number: numbers[1] as number, generation: numbers[0] as number, offset: at };
  }

  #spend(bytes: number): void {
    this.#bytesRead += bytes;
    if (this.#bytesRead > MAX_PASSES * this.#bytes.length)
      throw new Problem("unreadable", "Its PDF objects overlap too often to read.");
  }

  #parse(start: number): { value: Value; end: number } {
    const parser = new Parser(this.#bytes, start, this.#tally);
    const value = parser.value();
    parser.skipSpace();
    this.#spend(parser.at - start);
    return { value, end: parser.at };
  }

  /** Returns where the sweep goes on. */
  #readObject(label: Omit<PdfObject, "value">, start: number): number {
    const { value, end } = this.#parse(start);
    const object: PdfObject = { ...label, value };
    this.#seen.add(label.offset);
    this.objects.push(object);
    const keyword = this.#bytes.toString("latin1", end, end + 32);
    const opening = /^stream(?:[ \t]*(?:\r\n|\n|\r))?/.exec(keyword);
    // Without its closing keyword, an unbalanced string may have swallowed the objects that follow.
    if (!opening || !(value instanceof Map)) return keyword.startsWith("endobj") ? end : start;
    const dataStart = end + opening[0].length;
    object.stream = { start: dataStart, end: this.#streamEnd(dataStart, value.get("Length")) };
    if (value.get("Type") === "XRef") this.trailers.push({ offset: label.offset, value });
    return object.stream.end;
  }

  #streamEnd(start: number, length: Value | undefined): number {
    const bytes = this.#bytes;
    for (const candidate of length instanceof Reference ? this.#integersNumbered(length.number) : [length]) {
      this.#spend(16);
      if (typeof candidate === "number" && candidate >= 0 && this.endsStream(start + candidate))
        return start + candidate;
    }
    let end = bytes.indexOf("endstream", start);
    this.#spend((end < 0 ? bytes.length : end) - start);
    if (end < 0) end = bytes.indexOf("endobj", start);
    if (end < 0) return bytes.length;
    if (bytes[end - 1] === 0x0a) end--;
    if (bytes[end - 1] === 0x0d) end--;
    return Math.max(start, end);
  }

  /** A stream's length is often an object further on, which the sweep has not reached yet. */
  #integersNumbered(number: number): number[] {
    if (!this.#integers) {
      this.#integers = new Map();
      for (let at = this.#bytes.indexOf(OBJ); at >= 0; at = this.#bytes.indexOf(OBJ, at + OBJ.length)) {
        const label = this.#labelBefore(at);
        const integer = label && /^obj\s*(\d+)/.exec(this.#bytes.toString("latin1", at, at + 32));
        if (label && integer) append(this.#integers, label.number, Number(integer[1]));
      }
    }
    return this.#integers.get(number) ?? [];
  }

  /** Reads the tables and trailers between two objects, and says whether there were any. */
  #readGap(start: number, end: number): boolean {
    if (end - start < "trailer".length) return false;
    const gap = this.#bytes.subarray(start, end);
    const table = gap.indexOf("xref");
    if (table >= 0) {
      for (const [, offset] of gap.toString("latin1", table).matchAll(/\b(\d{1,10}) +\d{1,5} +n/g))
        if (Number(offset) > 0) this.listedOffsets.push(Number(offset));
    }
    let hasTrailer = false;
    for (let at = gap.indexOf("trailer"); at >= 0; at = gap.indexOf("trailer", at + 1)) {
      const { value } = this.#parse(start + at + "trailer".length);
      if (value instanceof Map) this.trailers.push({ offset: start + at, value });
      hasTrailer = true;
    }
    return hasTrailer || table >= 0 || gap.includes("%%EOF");
  }
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
