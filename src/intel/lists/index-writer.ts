import {
  bucketOf,
  type EntryKind,
  type IndexLayout,
  KEY_BYTES,
  keyOf,
  type Label,
  RECORD_BYTES,
} from "../../analysis/engines/list-index.ts";
import { shorten } from "../../format.ts";

const RECORDS_PER_BUCKET = 8;
const MAX_LABELS_PER_KEY = 8;
const REMEMBERED_LABELS = 20_000;
const MAX_LABEL_TEXT = 200;

class GrowingBuffer {
  bytes = Buffer.allocUnsafe(4096);
  length = 0;

  /** Makes room for `size` more bytes, and says where. */
  reserve(size: number): number {
    if (this.length + size > this.bytes.length) {
      const larger = Buffer.allocUnsafe(2 * (this.length + size));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    this.length += size;
    return this.length - size;
  }
}

/** Writes the format that analysis/engines/list-index.ts describes. */
export class IndexWriter {
  readonly #records = new GrowingBuffer();
  readonly #labels = new GrowingBuffer();
  readonly #labelOffsets = new Map<string, number>();
  readonly #counts: IndexLayout["counts"] = {};
  readonly #prefixes = new Set<number>();

  add(kind: EntryKind, value: string, label?: Label): void {
    this.#counts[kind] = (this.#counts[kind] ?? 0) + 1;
    if (kind === "network") this.#prefixes.add(Number(value.slice(value.indexOf("/") + 1)));
    const at = this.#records.reserve(RECORD_BYTES);
    keyOf(kind, value).copy(this.#records.bytes, at, 0, KEY_BYTES);
    this.#records.bytes.writeUInt32LE(this.#offsetOf(label), at + KEY_BYTES);
  }

  finish(): { layout: IndexLayout; parts: Buffer[] } {
    const { bytes, length } = this.#records;
    const bits = Math.max(1, Math.ceil(Math.log2(length / RECORD_BYTES / RECORDS_PER_BUCKET)));
    // Each bucket is a chain of record numbers, counted from 1.
    const heads = new Uint32Array(2 ** bits);
    const next = new Uint32Array(length / RECORD_BYTES + 1);
    for (let record = next.length - 1; record > 0; record--) {
      const bucket = bucketOf(bytes, (record - 1) * RECORD_BYTES, bits);
      next[record] = heads[bucket] ?? 0;
      heads[bucket] = record;
    }
    const buckets = Buffer.alloc(4 * (heads.length + 1));
    const sorted = Buffer.allocUnsafe(length);
    let end = 0;
    heads.forEach((head, bucket) => {
      const start = end;
      for (let record = head; record > 0; record = next[record] ?? 0) {
        bytes.copy(sorted, end, (record - 1) * RECORD_BYTES, record * RECORD_BYTES);
        if (isNew(sorted, start, end)) end += RECORD_BYTES;
      }
      buckets.writeUInt32LE(end / RECORD_BYTES, 4 * (bucket + 1));
    });
    return {
      layout: { bits, counts: this.#counts, prefixes: [...this.#prefixes] },
      parts: [buckets, sorted.subarray(0, end), this.#labels.bytes.subarray(0, this.#labels.length)],
    };
  }

  #offsetOf(label?: Label): number {
    const cut = (text?: string) => (text ? shorten(text, MAX_LABEL_TEXT) : undefined);
    const json = label ? JSON.stringify({ ...label, name: cut(label.name), comment: cut(label.comment) }) : "{}";
    const known = this.#labelOffsets.get(json);
    if (known !== undefined) return known;
    const size = Buffer.byteLength(json);
    const at = this.#labels.reserve(2 + size);
    this.#labels.bytes.writeUInt16LE(size, at);
    this.#labels.bytes.write(json, at + 2);
    if (this.#labelOffsets.size < REMEMBERED_LABELS) this.#labelOffsets.set(json, at);
    return at;
  }
}

/** Whether the record at `end` adds to those from `start`. Repeats would make one bucket as long as the list. */
function isNew(records: Buffer, start: number, end: number): boolean {
  const head = records.readUInt32LE(end + 4);
  let sameKey = 0;
  for (let at = start; at < end; at += RECORD_BYTES) {
    if (records.readUInt32LE(at + 4) !== head || records.compare(records, at, at + KEY_BYTES, end, end + KEY_BYTES))
      continue;
    if (records.readUInt32LE(at + KEY_BYTES) === records.readUInt32LE(end + KEY_BYTES)) return false;
    sameKey++;
  }
  return sameKey < MAX_LABELS_PER_KEY;
}
