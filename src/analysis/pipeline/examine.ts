import { posix } from "node:path";
import { shorten } from "../../format.ts";
import { entropyOf } from "../hashes/entropy.ts";
import { fingerprint } from "../hashes/index.ts";
import { sampleOf } from "../identify/index.ts";
import { findIndicators } from "../links/indicators.ts";
import { hostsBehind } from "../lures/letter.ts";
import type { Step } from "../notes.ts";
import type { Engine, EngineContext, Inspection } from "../readers.ts";
import type { FileDetails, Indicators, Sign } from "../report.ts";
import type { Sample } from "../sample.ts";
import { MAX_SOURCE } from "./recorder.ts";
import type { Place, Scan } from "./scan.ts";

type Result =
  | { details: Partial<FileDetails> }
  | { engine: string; signs: Sign[] }
  | { error: unknown; name: string; role: Step["role"] };

/** Everything that was learned about one file, apart from what is inside it. */
export interface Examination {
  /** The results as JSON, since a string that was cut out of the file's text would keep all of that text in memory. */
  json: string;
  failures: Result[];
}

/** What readers saw that the engines go on to weigh. */
export type Sighting = Pick<Inspection, "urls" | "links" | "shownText" | "letter">;

type Seen = Pick<EngineContext, "indicators" | "links" | "shownText" | "letter">;

const NO_INDICATORS: Indicators = { urls: [], domains: [], addresses: [] };
export const NOTHING_SEEN: Seen = { indicators: NO_INDICATORS, links: [], shownText: "" };
/** Results are kept for twins only while they are small, or the file is large enough to be worth it. */
const MAX_KEPT_RESULTS = 16 * 1024;

/** Runs the engines and inspectors on one file, or repeats what they said about its twin. */
export async function examine(scan: Scan, file: Sample, place: Place, isWhole = true): Promise<void> {
  // Readers may go by the extension too, and rules by the whole name.
  const readsNames = scan.options.detectors.engines.some((engine) => engine.readsNames);
  const name = readsNames ? posix.basename(file.name) : /\.\w{1,12}$/.exec(file.name.slice(-13))?.[0];
  const key = `${file.hash("sha256")} ${file.type.tag} ${name ?? ""}`;
  const known = scan.examined.get(key);
  if (known) {
    for (const result of [...(JSON.parse(known.json) as Result[]), ...known.failures]) report(scan, place, result);
    return;
  }
  const examiner = new Examiner(scan, file, place);
  await examiner.run(isWhole);
  if (place.depth === 0) return;
  const json = JSON.stringify(examiner.results.filter((result) => !("error" in result)));
  if (json.length > Math.max(MAX_KEPT_RESULTS, file.bytes.length / 8)) return;
  scan.examined.set(key, { json, failures: examiner.results.filter((result) => "error" in result) });
}

/** Checks links that turned up only while unpacking, such as those in a document that had to be unlocked. */
export function examineLinks(scan: Scan, file: Sample, place: Place, sighting: Sighting): Promise<void> {
  return sampleOf(Buffer.alloc(0), file.name).then((blank) => new Examiner(scan, blank, place).weigh([sighting]));
}

function report(scan: Scan, place: Place, result: Result): void {
  if ("details" in result) {
    scan.record.details(place.id, result.details);
  } else if ("signs" in result) {
    scan.found(place, result.engine, result.signs);
  } else {
    const { error, name, role } = result;
    scan.record.unscanned(place.id, scan.problemOf(error, name, role), { engine: role === "step" ? undefined : name });
  }
}

class Examiner {
  readonly results: Result[] = [];
  readonly #scan: Scan;
  readonly #file: Sample;
  readonly #place: Place;
  #seen = NOTHING_SEEN;

  constructor(scan: Scan, file: Sample, place: Place) {
    this.#scan = scan;
    this.#file = file;
    this.#place = place;
  }

  /** What is most likely to decide the verdict comes first, in case time runs out. */
  async run(isWhole: boolean): Promise<void> {
    const { detectors, enginesOnly } = this.#scan.options;
    for (const engine of detectors.engines) if (engine.bytesOnly) await this.#ask(engine);
    await this.weigh(enginesOnly ? [] : await this.#inspect());
    if (enginesOnly || !isWhole) return;
    await this.#step("fuzzy hash", "step", () => {
      const { bytes } = this.#file;
      if (!this.#scan.record.hasRoomForFuzzyHashes)
        return this.#add({ details: { entropy: bytes.length > 0 ? entropyOf(bytes) : null } });
      const { entropyProfile, ...details } = fingerprint(bytes);
      if (this.#place.depth === 0) this.#scan.send({ kind: "summary", summary: { entropyProfile } });
      this.#add({ details });
    });
  }

  async weigh(sightings: Sighting[]): Promise<void> {
    const { detectors, enginesOnly } = this.#scan.options;
    const links = sightings.flatMap((sighting) => sighting.links ?? []);
    const urls = [...links.map((link) => link.url), ...sightings.flatMap((sighting) => sighting.urls ?? [])];
    const shownText = sightings.flatMap((sighting) => sighting.shownText || []).join("\n");
    const letter = sightings.find((sighting) => sighting.letter)?.letter;
    this.#seen = { indicators: NO_INDICATORS, links, shownText, letter };
    if (!enginesOnly) {
      await this.#step("link search", "step", () => {
        this.#seen.indicators = findIndicators(this.#file, urls, letter && [...hostsBehind(letter).keys()]);
        this.#add({ details: { indicators: this.#seen.indicators } });
      });
    }
    for (const engine of detectors.engines) if (!engine.bytesOnly) await this.#ask(engine);
  }

  async #inspect(): Promise<Sighting[]> {
    const file = this.#file;
    const sightings: Sighting[] = [];
    const { outer } = this.#place;
    const { trustedRoots = [] } = this.#scan.options.detectors;
    const { pictures } = this.#scan.budget;
    const context = { outer, passwords: this.#scan.passwordsAt(this.#place), pictures, trustedRoots };
    for (const inspector of this.#scan.options.formats.inspectors) {
      const { name } = inspector;
      try {
        if (!inspector.accepts(file)) continue;
      } catch (error) {
        this.#add({ error, name, role: "inspector" });
        continue;
      }
      await this.#step(name, "inspector", async () => {
        const inspection = await inspector.inspect(file, context);
        const { findings = [], gaps = [], urls, links, shownText, letter, source, ...details } = inspection;
        sightings.push({ urls, links, shownText, letter });
        this.#add({ engine: name, signs: findings });
        for (const error of gaps) this.#add({ error, name, role: "inspector" });
        this.#add({ details: { ...details, source: source && shorten(source, MAX_SOURCE) } });
      });
    }
    return sightings;
  }

  #ask(engine: Engine): Promise<void> {
    const context = { ...this.#seen, depth: this.#place.depth, deadline: this.#scan.budget.deadline };
    return this.#step(engine.name, "engine", async () => {
      this.#add({ engine: engine.name, signs: await engine.scan(this.#file, context) });
    });
  }

  async #step(name: string, role: Step["role"], work: () => void | Promise<void>): Promise<void> {
    try {
      if (this.#scan.begin(this.#place.id, name, role)) await work();
    } catch (error) {
      this.#add({ error, name, role });
    }
  }

  #add(result: Result): void {
    if ("signs" in result && result.signs.length === 0) return;
    report(this.#scan, this.#place, result);
    this.results.push(result);
  }
}
