// A list on disk, so that every process shares one copy through the page cache. Numbers are little-endian.
//   buckets  2^bits + 1 record numbers of 4 bytes; a key's first `bits` bits choose its bucket
//   records  a key, then the offset of its label in 4 bytes
//   labels   2 bytes of length, then JSON
import { hash } from "node:crypto";
import { closeSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";

/** `popular` is no accusation: it names a host that a feed's entry must not condemn. */
export type EntryKind =
  "md5" | "sha1" | "sha256" | "sha512" | "url" | "domain" | "host" | "address" | "network" | "sender" | "popular";

/** What a list says about one entry. */
export interface Label {
  /** A signature or a malware family. */
  name?: string;
  comment?: string;
  level?: number;
  /** The entry holds only for a file of this size. */
  size?: number;
  /** The entry is about this port of an address. */
  port?: number;
}

export interface IndexLayout {
  bits: number;
  counts: Partial<Record<EntryKind, number>>;
  /** The prefix lengths that its networks have. */
  prefixes: number[];
}

export const KEY_BYTES = 16;
export const RECORD_BYTES = KEY_BYTES + 4;
/** A smaller index is read whole, so that a folder of many short lists holds no file descriptors. */
const SMALL_INDEX = 64 * 1024;

export const HASH_KINDS: Record<number, EntryKind | undefined> = { 32: "md5", 40: "sha1", 64: "sha256", 128: "sha512" };

/** Hashes are hashed too, so that buckets are even whatever a list holds. */
export function keyOf(kind: EntryKind, value: string): Buffer {
  return hash("sha256", `${kind} ${value}`, "buffer");
}

export function bucketOf(keys: Buffer, offset: number, bits: number): number {
  return keys.readUInt32BE(offset) >>> (32 - bits);
}

const descriptors = new FinalizationRegistry(closeSync);

/** Its file is closed when it is collected, so whoever still holds replaced lists can finish with them. */
export class ListIndex {
  readonly #bits: number;
  readonly #content: Buffer | number;
  readonly #recordsAt: number;
  readonly #labelsAt: number;

  constructor(path: string, { bits }: IndexLayout) {
    const descriptor = openSync(path, "r");
    if (fstatSync(descriptor).size > SMALL_INDEX) {
      this.#content = descriptor;
      descriptors.register(this, descriptor);
    } else {
      this.#content = readFileSync(descriptor);
      closeSync(descriptor);
    }
    this.#bits = bits;
    this.#recordsAt = 4 * (2 ** bits + 1);
    this.#labelsAt = this.#recordsAt + this.#read(this.#recordsAt - 4, 4).readUInt32LE() * RECORD_BYTES;
  }

  find(key: Buffer): Label[] {
    const bounds = this.#read(4 * bucketOf(key, 0, this.#bits), 8);
    const first = bounds.readUInt32LE(0);
    const records = this.#read(this.#recordsAt + first * RECORD_BYTES, (bounds.readUInt32LE(4) - first) * RECORD_BYTES);
    const head = key.readUInt32LE(4);
    const labels: Label[] = [];
    for (let at = 0; at < records.length; at += RECORD_BYTES) {
      if (records.readUInt32LE(at + 4) !== head || key.compare(records, at, at + KEY_BYTES, 0, KEY_BYTES)) continue;
      const label = this.#labelsAt + records.readUInt32LE(at + KEY_BYTES);
      labels.push(JSON.parse(this.#read(label + 2, this.#read(label, 2).readUInt16LE()).toString()));
    }
    return labels;
  }

  #read(position: number, length: number): Buffer {
    const content = this.#content;
    const isOpen = typeof content === "number";
    const bytes = isOpen ? Buffer.allocUnsafe(length) : content.subarray(position, position + length);
    const read = isOpen ? readSync(content, bytes, 0, length, position) : bytes.length;
    if (read < length) throw new Error("a list's index is cut short; delete the cache folder to rebuild it");
    return bytes;
  }
}
