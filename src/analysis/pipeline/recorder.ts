import { clipName, shorten } from "../../format.ts";
import type { Note } from "../notes.ts";
import type { Problem } from "../problems.ts";
import type { FileDetails, Sign } from "../report.ts";
import { SUSPICIOUS_LEVEL, strongestFirst } from "../verdict/levels.ts";
import { clipFacts, clipSign, jsonSize, leadingItems } from "./clip.ts";

const KB = 1024;
const MAX_NAME = 255;
const SHORT_NAME = 16;
/** Each file adds this to the allowance for names, so that ordinary paths stay whole in an archive of any size. */
const NAME_BYTES_A_FILE = 100;
export const MAX_SOURCE = 64 * KB;
const MAX_FACTS = 64 * KB;
const MAX_INDICATORS = 32 * KB;
const MAX_TAGS = 32;
const MAX_WITHHELD = 100;
const TRIMMED = { report: { trimmed: "Details of some inner files were left out, to keep the report small." } };

type Details = Partial<FileDetails>;
type Allowance = "names" | "fuzzyHashes" | "details" | "culprits" | "findings";

/**
 * Turns what readers say into notes of a bounded size. Inner files share allowances of bytes, and once those are
 * spent they keep only their hashes, type and verdict. What decides a verdict is never left out.
 */
export class Recorder {
  readonly #send: (note: Note) => void;
  readonly #left: Record<Allowance, number> = {
    names: 500 * KB,
    fuzzyHashes: 600 * KB,
    details: 1200 * KB,
    culprits: 300 * KB,
    findings: 2000 * KB,
  };
  /** Details of the file at hand that found no room, in case it turns out to be a culprit. */
  #withheld: { id: number; details: Details[] } = { id: 0, details: [] };
  #culprit = 0;
  #isTrimmed = false;
  readonly #summarised = new Set<string>();

  constructor(send: (note: Note) => void) {
    this.#send = send;
  }

  get hasRoomForFuzzyHashes(): boolean {
    return this.#left.fuzzyHashes > 0;
  }

  file(id: number, parent: number, fullName: string, size: number): void {
    const name = clipName(fullName, MAX_NAME);
    this.#left.names += NAME_BYTES_A_FILE;
    const fits = this.#spend("names", name);
    this.#send({ kind: "file", id, parent, name: fits ? name : clipName(name, SHORT_NAME), size });
  }

  details(id: number, { facts, source, indicators, ssdeep, tlsh, tags, ...basics }: Details): void {
    const details: Details = {
      ...basics,
      ...(tags && { tags: tags.slice(0, MAX_TAGS).map((tag) => shorten(tag, 40)) }),
    };
    if (ssdeep || tlsh) {
      if (id === 0 || this.#spend("fuzzyHashes", [ssdeep, tlsh])) Object.assign(details, { ssdeep, tlsh });
      else this.#left.fuzzyHashes = 0;
    }
    const extras: Details = {};
    if (facts) extras.facts = clipFacts(facts, MAX_FACTS);
    if (source) extras.source = shorten(source, MAX_SOURCE);
    if (indicators && Object.values(indicators).some((list) => list.length > 0)) {
      const clip = (list: string[]) =>
        leadingItems(
          list.map((item) => shorten(item, 2 * KB)),
          MAX_INDICATORS,
        );
      const { urls, domains, addresses } = indicators;
      extras.indicators = { urls: clip(urls), domains: clip(domains), addresses: clip(addresses) };
    }
    if (Object.keys(extras).length > 0) Object.assign(details, this.#admit(id, extras));
    if (Object.keys(details).length > 0) this.#send({ kind: "details", id, details });
  }

  findings(id: number, engine: string, signs: readonly Sign[]): void {
    const strongest = strongestFirst(signs).map(clipSign);
    for (const [rank, sign] of strongest.entries()) {
      if (this.#spend("findings", sign) || rank === 0)
        this.#send({ kind: "finding", id, finding: { engine, ...sign } });
      else this.#summarise(engine, sign);
    }
    if ((strongest[0]?.level ?? 0) < SUSPICIOUS_LEVEL) return;
    this.#culprit = id;
    if (this.#withheld.id !== id) return;
    for (const details of this.#withheld.details.splice(0)) {
      if (this.#spend("culprits", details)) this.#send({ kind: "details", id, details });
    }
  }

  unscanned(id: number, problem: Problem, { part, engine }: { part?: string; engine?: string } = {}): void {
    const unscanned = { cause: problem.kind, reason: shorten(problem.message, 500), ...(engine && { engine }) };
    this.#send({ kind: "unscanned", id, part: part && clipName(part, MAX_NAME), unscanned });
  }

  /** A finding that has no room must still count once the stronger ones are overridden, so its kind is kept. */
  #summarise(engine: string, { name, level, source, author }: Sign): void {
    const kind = `${engine} ${name} ${level}`;
    if (this.#summarised.has(kind)) return;
    this.#summarised.add(kind);
    const reason = "More findings of this kind were made in it than a report can hold.";
    this.#send({ kind: "finding", id: 0, finding: { engine, name, level, reason, source, author } });
  }

  #admit(id: number, extras: Details): Details {
    if (this.#spend("details", extras)) return extras;
    if ((id === 0 || id === this.#culprit) && this.#spend("culprits", extras)) return extras;
    if (this.#withheld.id !== id) this.#withheld = { id, details: [] };
    if (this.#withheld.details.length < MAX_WITHHELD) this.#withheld.details.push(extras);
    if (!this.#isTrimmed) this.#send({ kind: "details", id: 0, details: { facts: TRIMMED } });
    this.#isTrimmed = true;
    return {};
  }

  #spend(allowance: Allowance, value: unknown): boolean {
    const size = jsonSize(value);
    if (size > this.#left[allowance]) return false;
    this.#left[allowance] -= size;
    return true;
  }
}
