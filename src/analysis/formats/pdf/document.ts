// A PDF as a set of objects, decrypted and taken out of their object streams: ISO 32000-2, 7.5 and 7.6.
import { Locked, Problem, TooLarge } from "../../problems.ts";
import type { Sample } from "../../sample.ts";
import { append, Body, type PdfObject } from "./body.ts";
import { type Decoded, FILTERS, PICTURE_FILTERS } from "./filters.ts";
import { headerOffset } from "./header.ts";
import { Security } from "./security.ts";
import { Parser, Reference, Tally, type Value } from "./syntax.ts";

/** For all object streams and cross-reference streams together. */
const MAX_STRUCTURE_BYTES = 128 * 1024 * 1024;
const MAX_FILTERS = 32;
const MAX_REFERENCE_HOPS = 32;

export const listOf = (value: Value): Value[] => (Array.isArray(value) ? value : value === null ? [] : [value]);

export class PdfDocument {
  /** Every version of every object, oldest first. */
  readonly objects: PdfObject[];
  /** What stood in the way of reading the structure. */
  readonly problems: unknown[] = [];
  readonly tally = new Tally();
  security: Security | undefined;
  hasInvalidXref = false;
  /** Some value lies behind more references than are followed. */
  hasLongChain = false;
  readonly #bytes: Buffer;
  readonly #body: Body;
  readonly #versions = new Map<number, PdfObject[]>();
  #structureBytes = 0;

  constructor(bytes: Buffer, passwords: readonly string[]) {
    this.#bytes = bytes;
    this.#body = new Body(bytes, this.tally);
    this.objects = this.#body.objects;
    const start = headerOffset(bytes);
    this.#attempt(() => {
      this.#body.sweep(start);
      if (this.#body.isCut) throw new Problem("unreadable", "The PDF is cut short: its end is missing.");
      if (this.objects.length === 0) throw new Problem("unreadable", "The PDF is damaged: it has no objects.");
    });
    this.#index();
    this.#attempt(() => this.#visitListedObjects(start));
    this.#index();
    this.#unlock(passwords);
    for (const object of this.#streamsOfType("ObjStm")) this.#attempt(() => this.#expand(object));
    this.#index();
  }

  get isCut(): boolean {
    return this.#body.isCut;
  }

  /** Follows `path` through dictionaries, resolving references to their newest version. */
  get(from: Value | undefined, ...path: string[]): Value {
    let value = this.#resolve(from);
    for (const key of path) value = value instanceof Map ? this.#resolve(value.get(key)) : null;
    return value;
  }

  /** Every version of what `value` refers to: a viewer may well pick another than the last. */
  versionsOf(value: Value | undefined): PdfObject[] {
    let versions: PdfObject[] = [];
    for (let hop = 0, next = value; next instanceof Reference && hop < MAX_REFERENCE_HOPS; hop++) {
      const found = this.#versions.get(next.number) ?? [];
      versions = hop === 0 ? found : versions.concat(found);
      next = found.at(-1)?.value;
    }
    if (versions.at(-1)?.value instanceof Reference) this.#resolve(value);
    return versions;
  }

  trailerEntry(key: string): Value {
    return this.get(this.#body.trailers.findLast(({ value }) => value.has(key))?.value, key);
  }

  filtersOf(object: PdfObject): string[] {
    const filters = listOf(this.get(object.value, "Filter") ?? this.get(object.value, "F"));
    return filters.map((filter) => this.get(filter)).filter((filter) => typeof filter === "string");
  }

  /** A stream's content. With `inputBytes`, only what its first bytes decode to. */
  decode(object: PdfObject, limit: number, inputBytes = Number.POSITIVE_INFINITY): Decoded {
    const filters = this.filtersOf(object);
    if (filters.length > MAX_FILTERS) throw new Problem("limit", "A stream in it has too many filters to decode.");
    const parameters = listOf(this.get(object.value, "DecodeParms") ?? this.get(object.value, "DP"));
    let bytes = this.#rawStream(object).subarray(0, inputBytes);
    let damage: Decoded["damage"];
    if (this.security) {
      const crypt = filters.indexOf("Crypt");
      const ownFilter = crypt < 0 ? null : (this.get(parameters[crypt], "Name") ?? "Identity");
      bytes = this.security.decryptStream(object, bytes, this.get(object.value, "Type"), ownFilter);
    }
    for (const [index, name] of filters.entries()) {
      if (name === "Crypt") continue;
      if (PICTURE_FILTERS.has(name)) return { bytes, damage: index < filters.length - 1 ? "partial" : damage };
      const filter = FILTERS.get(name);
      if (!filter) return { bytes, damage: "partial" };
      const step = filter(bytes, limit, (key, fallback) => {
        const value = this.get(parameters[index], key);
        return typeof value === "number" ? value : fallback;
      });
      bytes = step.bytes;
      if (damage !== "partial") damage = step.damage ?? damage;
    }
    if (bytes.length > limit) throw new TooLarge();
    return { bytes, damage };
  }

  #rawStream({ value, stream = { start: 0, end: 0 } }: PdfObject): Buffer {
    // A length inside an object stream was out of the sweep's reach.
    const length = this.get(value, "Length");
    const isRight = typeof length === "number" && length > 0 && this.#body.endsStream(stream.start + length);
    return this.#bytes.subarray(stream.start, isRight ? stream.start + length : stream.end);
  }

  #resolve(from: Value | undefined): Value {
    let value = from;
    for (let hop = 0; value instanceof Reference && hop < MAX_REFERENCE_HOPS; hop++)
      value = this.#versions.get(value.number)?.at(-1)?.value;
    if (!(value instanceof Reference)) return value ?? null;
    this.#noteLongChain(value);
    return null;
  }

  /** References that run in a short circle stand for nothing. Any other chain of this length hides what it ends in. */
  #noteLongChain(from: Reference): void {
    let value: Value | undefined = from;
    for (let hop = 0; value instanceof Reference && hop < MAX_REFERENCE_HOPS; hop++) {
      value = this.#versions.get(value.number)?.at(-1)?.value;
      if (value instanceof Reference && value.number === from.number) return;
    }
    this.hasLongChain = true;
  }

  #attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof Locked)) this.problems.push(error);
    }
  }

  #index(): void {
    this.#versions.clear();
    for (const object of this.objects.sort((a, b) => a.offset - b.offset))
      append(this.#versions, object.number, object);
  }

  #streamsOfType(type: "ObjStm" | "XRef"): PdfObject[] {
    const telling = type === "ObjStm" ? "First" : "W";
    return this.objects.filter(
      ({ stream, value }) => stream && (this.get(value, "Type") ?? type) === type && this.get(value, telling) !== null,
    );
  }

  #decodeStructure(object: PdfObject): Buffer {
    try {
      const { bytes } = this.decode(object, MAX_STRUCTURE_BYTES - this.#structureBytes);
      this.#structureBytes += bytes.length;
      return bytes;
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
      this.#structureBytes = MAX_STRUCTURE_BYTES;
      throw new Problem("limit", "Its compressed PDF objects are too large to read.");
    }
  }

  /** A table can point into the middle of another object, where the sweep does not look. */
  #visitListedObjects(start: number): void {
    const visit = (offset: number) => {
      const isThere = this.#body.visit(offset + start) || this.#body.visit(offset);
      this.hasInvalidXref ||= !isThere;
    };
    this.#body.listedOffsets.forEach(visit);
    for (const table of this.#streamsOfType("XRef")) {
      const [kind = 0, place = 0, rest = 0] = listOf(this.get(table.value, "W")).map(Number);
      if (![kind, place, rest].every((width) => Number.isInteger(width) && width >= 0) || place === 0) continue;
      const rows = this.#decodeStructure(table);
      const field = (at: number, width: number) => rows.subarray(at, at + width).reduce((n, byte) => n * 256 + byte, 0);
      for (let at = 0; at + kind + place <= rows.length; at += kind + place + rest)
        if (kind === 0 || field(at, kind) === 1) visit(Math.min(field(at + kind, place), this.#bytes.length));
    }
  }

  #unlock(passwords: readonly string[]): void {
    const dictionary = this.trailerEntry("Encrypt");
    if (!(dictionary instanceof Map)) return;
    const fileId = this.get(listOf(this.trailerEntry("ID"))[0]);
    const security = new Security(this.get.bind(this), dictionary, fileId, passwords);
    this.security = security;
    const decrypt = (object: PdfObject, value: Value): Value => {
      if (Buffer.isBuffer(value)) return security.decryptString(object, value);
      if (Array.isArray(value)) return value.map((item) => decrypt(object, item));
      return value instanceof Map ? new Map([...value].map(([key, item]) => [key, decrypt(object, item)])) : value;
    };
    for (const object of this.objects) object.value = decrypt(object, object.value);
  }

  #expand(container: PdfObject): void {
    const bytes = this.#decodeStructure(container);
    const first = Number(this.get(container.value, "First"));
    const header = new Parser(bytes.subarray(0, first), 0, this.tally);
    let bytesRead = 0;
    for (let left = Number(this.get(container.value, "N")); left > 0; left--) {
      const [number, offset] = [header.value(), header.value()];
      if (typeof number !== "number" || typeof offset !== "number" || bytesRead > 4 * bytes.length)
        throw new Problem("unreadable", `The PDF is damaged: object stream ${container.number} cannot be read.`);
      const parser = new Parser(bytes, first + offset, this.tally);
      this.objects.push({ number, generation: 0, offset: container.offset, value: parser.value() });
      bytesRead += parser.at - first - offset;
    }
  }
}

/** For `Sample.once`. The empty password opens a file that is locked only against printing or copying. */
export const openPdf = (file: Sample): PdfDocument => new PdfDocument(file.bytes, [""]);
