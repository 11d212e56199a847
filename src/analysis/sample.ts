import { hash } from "node:crypto";
import { decodeText } from "./text.ts";

export const HEAD_BYTES = 8192;

export type TypeGroup =
  "executable" | "document" | "compressed" | "email" | "image" | "media" | "script" | "text" | "data";

export interface FileType {
  /** VirusTotal's type tag where it has one. */
  tag: string;
  description: string;
  group: TypeGroup;
}

export type HashAlgorithm = "md5" | "sha1" | "sha256";

/** Whether `magic`, read as Latin-1, stands at `offset`. */
export function standsAt(bytes: Uint8Array, magic: string, offset: number): boolean {
  for (let at = 0; at < magic.length; at++) if (bytes[offset + at] !== magic.charCodeAt(at)) return false;
  return true;
}

/** One file under analysis. What several readers need from it is worked out once. */
export class Sample {
  /** Empty for the submitted file: its report is shared by everyone who submits these bytes, under any name. */
  readonly name: string;
  /** Names of the submitted file, in a scan whose result is not shared. Only rules read them. */
  submittedAs: readonly string[] = [];
  readonly bytes: Buffer;
  type: FileType = { tag: "unknown", description: "Data", group: "data" };
  readonly #remembered = new Map<unknown, unknown>();

  /** `hashes` are those of the whole file, where `bytes` is only its beginning. Lists are asked about those. */
  constructor(bytes: Buffer, name = "", hashes: Partial<Record<HashAlgorithm, string>> = {}) {
    this.name = name;
    this.bytes = bytes;
    for (const [algorithm, hash] of Object.entries(hashes)) this.#remembered.set(algorithm, hash);
  }

  /** `read(this)`, computed on first use, so that an unpacker and an inspector can share one parse. */
  once<T>(read: (file: Sample) => T): T {
    return this.#remembered.has(read) ? (this.#remembered.get(read) as T) : this.#remember(read, () => read(this));
  }

  hash(algorithm: HashAlgorithm): string {
    return this.#remember(algorithm, () => hash(algorithm, this.bytes));
  }

  /** The whole file as text, from UTF-8, UTF-16 or a legacy code page, without a byte-order mark. */
  get text(): string {
    return this.#remember("text", () => decodeText(this.bytes));
  }

  get headText(): string {
    return this.#remember("head", () => decodeText(this.bytes.subarray(0, HEAD_BYTES)));
  }

  has(magic: string, offset = 0): boolean {
    return standsAt(this.bytes, magic, offset);
  }

  #remember<T>(key: unknown, compute: () => T): T {
    if (!this.#remembered.has(key)) this.#remembered.set(key, compute());
    return this.#remembered.get(key) as T;
  }
}
