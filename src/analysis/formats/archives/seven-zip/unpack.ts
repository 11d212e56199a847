// Unpacks with 7-Zip: tries passwords, and takes a large archive in batches so that memory stays bounded.
import { Locked, TooLarge } from "../../../problems.ts";
import type { UnpackContext, Unpacked } from "../../../readers.ts";
import { ENCRYPTED, tooManyEntries } from "../entries.ts";
import { linkPositions } from "./links.ts";
import { isFolder, type Member, Pass } from "./pass.ts";
import { type Ending, run7Zip } from "./program.ts";

export interface SevenZipFormat {
  /** 7-Zip's name for it. */
  type: string;
  /** A disk: 7-Zip opens the partition and file system inside in place, since a mostly empty disk can be huge. */
  layered?: boolean;
  /** Holds one nameless stream. */
  single?: boolean;
}

/** Unpack to standard output, and log each entry's name to standard error before its bytes. */
const EXTRACT = ["x", "-so", "-bb1", "-bso2", "-bse2", "-bsp0"];
/** A run cannot wait for the pipeline, so the next one starts over. Batches grow, which keeps the repeated work small. */
const FIRST_BATCH = 16 * 1024 ** 2;
const LARGEST_BATCH = 256 * 1024 ** 2;
const LEAST_WASTE = 32 * 1024 ** 2;

/** Returns where the archive ends in `bytes`; undefined if other data follows from a place that 7-Zip does not tell. */
export function unpackWith7Zip(
  bytes: Buffer,
  format: SevenZipFormat,
  context: UnpackContext,
): AsyncGenerator<Unpacked, number | undefined> {
  return new Extraction(bytes, format, context).run();
}

class Extraction {
  readonly #bytes: Buffer;
  readonly #format: SevenZipFormat;
  readonly #context: UnpackContext;
  readonly #done = new Set<number>();
  /** Names, by position, of the entries that no password has opened yet. */
  readonly #locked = new Map<number, string>();
  readonly #mostEntries: number;
  #batchBytes = FIRST_BATCH;
  #wastedBytes: number;

  constructor(bytes: Buffer, format: SevenZipFormat, context: UnpackContext) {
    this.#bytes = bytes;
    this.#format = format;
    this.#context = context;
    this.#mostEntries = context.maxFiles();
    this.#wastedBytes = format.single ? 0 : Math.max(LEAST_WASTE, 2 * context.maxBytes());
  }

  async *run(): AsyncGenerator<Unpacked, number | undefined> {
    let [pass, ending] = yield* this.#attempt();
    if (ending === "asked for a password") {
      yield ENCRYPTED;
      [pass, ending] = yield* this.#unlock();
    }
    const isExplained = ending === "succeeded" || (pass.finished && pass.faultsSeen > 0);
    const isAsExpected = pass.properties.get("Type")?.toLowerCase().startsWith(this.#format.type);
    if (pass.fault || !isExplained || !isAsExpected) yield { name: "", error: faultOf(pass.fault) };
    return pass.hasJunk ? undefined : this.#bytes.length - Number(pass.properties.get("Tail Size") ?? 0);
  }

  async *#unlock(): AsyncGenerator<Unpacked, [Pass, Ending]> {
    let opened: [Pass, Ending] | undefined;
    // 7-Zip would ask again if given an empty password.
    for (const password of this.#context.passwords.filter(Boolean)) {
      const [pass, ending] = yield* this.#attempt(password);
      if (pass.entriesSeen === 0 && ending !== "succeeded") continue;
      opened = [pass, ending];
      if (pass.finished && this.#locked.size === 0) break;
    }
    if (!opened || (this.#locked.size > 0 && this.#done.size === 0)) throw new Locked();
    for (const name of this.#locked.values()) yield { name, error: new Locked() };
    return opened;
  }

  async *#attempt(password?: string): AsyncGenerator<Unpacked, [Pass, Ending]> {
    const { type, layered } = this.#format;
    const switches = [...(layered ? [] : [`-t${type}`]), ...(password ? [`-p${password}`] : [])];
    const tried = new Set(this.#done);
    for (;;) {
      const pass = new Pass({
        done: tried,
        memberBytes: this.#context.maxBytes(),
        wastedBytes: this.#wastedBytes,
        batchBytes: this.#batchBytes,
        batchFiles: this.#mostEntries + 1,
      });
      const ending = await run7Zip([...EXTRACT, ...switches], this.#bytes, `archive.${type}`, pass);
      const { interrupted } = pass;
      this.#wastedBytes -= pass.wasted;
      const mayHaveLinks =
        type === "rar5" && pass.members.some(({ fault, size }) => fault === "Data Error" && size === 0);
      const links = mayHaveLinks ? await linkPositions(this.#bytes, switches) : undefined;
      for (const member of pass.members) {
        tried.add(member.index);
        if (member === interrupted && ending === "asked for a password" && member.size === 0) continue;
        if (member === interrupted && ending === "failed") member.fault ??= password ? "Wrong password" : "Data Error";
        if (!isFolder(member) && !(links?.has(member.index) && member.size === 0)) yield* this.#settle(member);
      }
      if (ending === "stopped" && !pass.paused) throw new TooLarge();
      if (!pass.paused) return [pass, ending];
      if (tried.size > this.#mostEntries) throw tooManyEntries();
      this.#batchBytes = Math.min(4 * this.#batchBytes, LARGEST_BATCH);
    }
  }

  *#settle(member: Member): Generator<Unpacked> {
    const { index, name, fault, tooLarge } = member;
    const chunks = member.chunks.splice(0);
    if (fault?.includes("Wrong password")) {
      this.#locked.set(index, name);
      return;
    }
    this.#locked.delete(index);
    this.#done.add(index);
    if (tooLarge) {
      if (!this.#format.single) yield { name, error: new TooLarge() };
      return;
    }
    if (!fault || member.size > 0) yield { name, bytes: Buffer.concat(chunks.splice(0)) };
    if (fault) yield { name, error: faultOf(fault) };
  }
}

const PLAIN_WORDS: [RegExp, string][] = [
  [/volume/i, "it is one volume of a split archive"],
  [/^Unexpected end|^Unavailable/, "it is cut short"],
  [/^CRC/, "its checksum is wrong"],
  [/^Unsupported/, "it uses a method that is not supported"],
];

function faultOf(said = ""): Error {
  return new Error(PLAIN_WORDS.find(([pattern]) => pattern.test(said))?.[1] ?? "it is damaged");
}
