// ZIP: PKWARE's APPNOTE.TXT 6.3. Also the container of OOXML, OpenDocument, jar and apk.

import { isZip, type ZipEntry, zipLayout } from "../../containers/zip-directory.ts";
import { Locked, Problem, TooLarge } from "../../problems.ts";
import type { UnpackContext, Unpacked, Unpacker } from "../../readers.ts";
import { ENCRYPTED, tooManyEntries, trailingData } from "./entries.ts";
import { decrypt, passwordBytes } from "./zip-ciphers.ts";
import { type Decoded, decode, decodeTogether, needs7Zip, type OpenEntry } from "./zip-methods.ts";

const STRONG_ENCRYPTION = 0x40;
/** Entries that prove larger than they claim cost a whole cap's work each. */
const MOST_OVERFLOWS = 2;

export const zip: Unpacker = {
  name: "zip",
  accepts: isZip,
  async *unpack(file, context) {
    const { entries, damage, end } = file.once(zipLayout);
    const mostEntries = context.maxFiles() + 1;
    if (entries.some((entry) => entry.encrypted)) yield ENCRYPTED;
    if (damage) yield { name: "", error: new Error(damage) };
    yield* new ZipReader(context, file.bytes.length).read(entries.slice(0, mostEntries));
    if (entries.length > mostEntries) throw tooManyEntries();
    yield* trailingData(file.bytes, end);
  },
};

class ZipReader {
  readonly #context: UnpackContext;
  /** Entries for 7-Zip, which is too slow to start once for each. */
  readonly #deferred: OpenEntry[] = [];
  /** Entries may share their data, so copies of it are limited to twice the archive. */
  #copyAllowance: number;
  #passwords?: Buffer[];

  constructor(context: UnpackContext, archiveSize: number) {
    this.#context = context;
    this.#copyAllowance = 2 * archiveSize;
  }

  async *read(entries: ZipEntry[]): AsyncGenerator<Unpacked> {
    const locked: string[] = [];
    let overflows = 0;
    for (const entry of entries) {
      const { name } = entry;
      try {
        const decoded = await this.#open(entry);
        if (decoded && (!decoded.damage || decoded.bytes.length > 0)) yield { name, bytes: decoded.bytes };
        if (decoded?.damage) yield { name, error: decoded.damage };
      } catch (error) {
        if (error instanceof Locked) locked.push(name);
        else yield { name, error };
        const wasUnderstated = error instanceof TooLarge && entry.size <= this.#context.maxBytes();
        if (wasUnderstated && ++overflows > MOST_OVERFLOWS) throw error;
      }
    }
    if (this.#deferred.length > 0) yield* decodeTogether(this.#deferred, this.#context);
    const isAllLocked = locked.length > 1 && locked.length === entries.length;
    for (const name of isAllLocked ? [""] : locked) yield { name, error: new Locked() };
  }

  /** Undefined if the entry was deferred. */
  async #open(entry: ZipEntry): Promise<Decoded | undefined> {
    const { packed } = entry;
    if (!packed) throw new Error("it is not where the directory says");
    if (entry.size > this.#context.maxBytes()) throw new TooLarge();
    const plain = { ...entry, packed };
    if (!entry.encrypted && !needs7Zip(plain)) return decode(plain, this.#context);
    this.#copyAllowance -= packed.length;
    if (this.#copyAllowance < 0) throw new Error("it shares its data with other entries");
    return entry.encrypted ? this.#unlock(entry, packed) : this.#defer(plain);
  }

  #defer(entry: OpenEntry): undefined {
    this.#deferred.push(entry);
  }

  async #unlock(entry: ZipEntry, encrypted: Buffer): Promise<Decoded | undefined> {
    if (entry.flags & STRONG_ENCRYPTION) {
      throw new Problem("unreadable", "It is locked with PKWARE's strong encryption, which is not supported.");
    }
    this.#passwords ??= passwordBytes(this.#context.passwords);
    const isCut = encrypted.length < entry.packedSize;
    let best: Decoded | undefined;
    for (const password of this.#passwords) {
      const decrypted = decrypt(entry, encrypted, password);
      if (!decrypted) continue;
      const { packed, method, proven } = decrypted;
      const open = { ...entry, packed, method, packedSize: packed.length, crc: proven ? undefined : entry.crc };
      const decoded = proven && needs7Zip(open) ? this.#defer(open) : await decode(open, this.#context);
      if (proven || !decoded?.damage) {
        this.#passwords = [password, ...this.#passwords.filter((other) => other !== password)];
        return decoded;
      }
      if (isCut && decoded.bytes.length > (best?.bytes.length ?? 0)) best = decoded;
    }
    if (best) return { bytes: best.bytes, damage: new Error("it is cut short") };
    // Android ignores the encryption flag, so some packages set it on plain entries to put scanners off.
    const plain = { ...entry, packed: encrypted };
    const asPlain = needs7Zip(plain) ? undefined : await decode(plain, this.#context);
    if (asPlain && !asPlain.damage) return asPlain;
    throw new Locked();
  }
}
