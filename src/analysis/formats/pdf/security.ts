// Which parts of a PDF are encrypted, and how: ISO 32000-2, 7.6.2 and 7.6.6.
import { Locked } from "../../problems.ts";
import type { PdfObject } from "./body.ts";
import { decrypt, findKey } from "./encryption.ts";
import type { Value } from "./syntax.ts";

type Lookup = (from: Value | undefined, ...path: string[]) => Value;

const bytesOf = (value: Value | undefined): Buffer => (Buffer.isBuffer(value) ? value : Buffer.alloc(0));

export class Security {
  readonly revision: number;
  readonly #entry: (...path: string[]) => Value;
  readonly #key: Buffer | undefined;

  constructor(get: Lookup, dictionary: Value, fileId: Value | undefined, passwords: readonly string[]) {
    const entry = (...path: string[]) => get(dictionary, ...path);
    this.#entry = entry;
    this.revision = Number(entry("R"));
    const stated = [entry("Length"), entry("CF", "StdCF", "Length")].map(Number).map((n) => (n >= 40 ? n >> 3 : n));
    const lock = {
      revision: this.revision,
      keyLengths: [...new Set([...stated, 16, 5])].filter((length) => length >= 5 && length <= 16),
      owner: bytesOf(entry("O")),
      user: bytesOf(entry("U")),
      ownerKey: bytesOf(entry("OE")),
      userKey: bytesOf(entry("UE")),
      permissions: Number(entry("P")),
      fileId: bytesOf(fileId),
      encryptsMetadata: entry("EncryptMetadata") !== false,
    };
    if (this.#usesPasswords) for (const password of passwords) this.#key ??= findKey(lock, password);
  }

  get #usesPasswords(): boolean {
    return this.#entry("Filter") === "Standard";
  }

  get isLocked(): boolean {
    return !this.#key;
  }

  get problem(): Locked {
    return this.#usesPasswords
      ? new Locked()
      : new Locked("It is locked with a certificate or a rights server, so no password can open it.");
  }

  /** A string that is still locked reads as empty. */
  decryptString(object: PdfObject, data: Buffer): Buffer {
    const method = this.#method(this.#entry("StrF"));
    if (!method) return data;
    return this.#key ? decrypt(method, this.#key, object, data) : Buffer.alloc(0);
  }

  /** `ownFilter` is the crypt filter that the stream names for itself. */
  decryptStream(object: PdfObject, data: Buffer, type: Value, ownFilter: Value): Buffer {
    if (type === "XRef" || (type === "Metadata" && this.#entry("EncryptMetadata") === false)) return data;
    const method = this.#method(
      ownFilter ?? (type === "EmbeddedFile" ? this.#entry("EFF") : null) ?? this.#entry("StmF"),
    );
    if (!method) return data;
    if (!this.#key) throw this.problem;
    return decrypt(method, this.#key, object, data);
  }

  #method(filter: Value): string | undefined {
    if (Number(this.#entry("V")) < 4) return "V2";
    const method = typeof filter === "string" ? this.#entry("CF", filter, "CFM") : null;
    return typeof method === "string" && method !== "None" ? method : undefined;
  }
}
