import { sha512Of } from "../hashes/sha512.ts";
import { sampleOf } from "../identify/index.ts";
import { Problem, TooLarge } from "../problems.ts";
import type { UnpackContext, Unpacked, Unpacker } from "../readers.ts";
import type { Sample } from "../sample.ts";
import { examine, examineLinks, NOTHING_SEEN } from "./examine.ts";
import { inspectName, volumeProblem } from "./names.ts";
import type { Place, Scan } from "./scan.ts";

/** Past the limit on files, a container's other entries are counted for the report, but only briefly. */
const MAX_COUNTED_ENTRIES = 1000;
const MAX_COUNTING_MS = 250;

type Entry = Exclude<Unpacked, { about: unknown }>;

/** Examines a file, then everything inside it. */
export async function walk(scan: Scan, open: () => Promise<Sample>, place: Place, isWhole = true): Promise<void> {
  let file: Sample;
  const findsBefore = scan.finds;
  try {
    if (!scan.begin(place.id, "type detection", "step")) return;
    file = await open();
    introduce(scan, file, place);
  } catch (error) {
    scan.record.unscanned(place.id, scan.problemOf(error, "type", "step"));
    return;
  }
  await examine(scan, file, place, isWhole);
  for (const unpacker of scan.options.formats.unpackers) {
    try {
      if (!scan.isOutOfTime && unpacker.accepts(file)) await unpack(scan, unpacker, file, place);
    } catch (error) {
      scan.record.unscanned(place.id, scan.problemOf(error, unpacker.name, "unpacker"));
    }
  }
  if (isWhole && scan.finds > findsBefore) scan.record.details(place.id, { sha512: file.once(sha512Of) });
}

function introduce(scan: Scan, file: Sample, place: Place): void {
  const { tag, description } = file.type;
  const hashes = { md5: file.hash("md5"), sha1: file.hash("sha1"), sha256: file.hash("sha256") };
  scan.record.details(place.id, { type: tag, typeDescription: description, tags: [tag], ...hashes });
  if (file.name && !scan.options.enginesOnly) scan.found(place, "names", inspectName(file.name, tag));
  const problem = volumeProblem(file.name, tag);
  if (problem) scan.record.unscanned(place.id, problem);
}

async function unpack(scan: Scan, unpacker: Unpacker, file: Sample, place: Place): Promise<void> {
  const { budget } = scan;
  const entries = entriesOf(scan, unpacker, file, place);
  let examined = 0;
  for await (const entry of entries) {
    const isContainerFault = "error" in entry && !entry.name;
    const tooDeep = budget.depthProblem(place.depth);
    if (tooDeep && !isContainerFault) throw tooDeep;
    if (budget.maxFiles() === 0) {
      const { count, isExact } = await countRest(entries);
      throw budget.tooManyFiles(examined, examined + 1 + count, isExact && !scan.isOutOfTime);
    }
    if ("bytes" in entry && entry.bytes.length <= budget.maxBytes()) {
      examined++;
      await enter(scan, entry, file, place);
      continue;
    }
    const problem = scan.problemOf("error" in entry ? entry.error : new TooLarge(), unpacker.name, "unpacker");
    budget.spendFile(0);
    scan.record.unscanned(place.id, problem, { part: entry.name });
    if (problem.kind === "limit" && budget.hasRefusedEnough) {
      throw new Problem("limit", "Too many parts were too large, so any after this point were not examined.");
    }
  }
}

/** The unpacker's entries, for as long as there is time. */
async function* entriesOf(scan: Scan, unpacker: Unpacker, file: Sample, place: Place): AsyncGenerator<Entry> {
  const { budget, options } = scan;
  const context: UnpackContext = {
    maxBytes: () => budget.maxBytes(),
    maxFiles: () => budget.maxFiles(),
    isListed: (bytes) => options.detectors.engines.some((engine) => engine.knows?.(bytes)),
    isDetected: (bytes) => isDetected(scan, bytes, place.depth + 1),
    passwords: scan.passwordsAt(place),
    container: place.outer.at(-1),
  };
  if (!scan.begin(place.id, unpacker.name, "unpacker")) return;
  for await (const item of unpacker.unpack(file, context)) {
    if (!("about" in item)) {
      yield item;
    } else if (!options.enginesOnly) {
      const { findings, gaps = [], urls, links, shownText, ...details } = item.about;
      scan.found(place, unpacker.name, findings);
      for (const gap of gaps) scan.record.unscanned(place.id, gap);
      scan.record.details(place.id, details);
      if (urls?.length || links?.length || shownText) await examineLinks(scan, file, place, { urls, links, shownText });
    }
    if (!scan.begin(place.id, unpacker.name, "unpacker")) return;
  }
}

async function isDetected({ options, budget }: Scan, bytes: Buffer, depth: number): Promise<boolean> {
  const context = { ...NOTHING_SEEN, depth, deadline: budget.deadline };
  try {
    const part = await sampleOf(bytes);
    for (const engine of options.detectors.engines) {
      if (engine.bytesOnly && (await engine.scan(part, context)).length > 0) return true;
    }
    return false;
  } catch {
    // As a file of its own it meets the same failure, which is then reported.
    return true;
  }
}

function enter(scan: Scan, entry: Extract<Entry, { bytes: Buffer }>, container: Sample, outer: Place): Promise<void> {
  const id = ++scan.lastId;
  scan.budget.spendFile(entry.bytes.length);
  scan.record.file(id, outer.id, entry.name, entry.bytes.length);
  const passwords = [...new Set([...(entry.passwords ?? []), ...outer.passwords])];
  const place = { id, depth: outer.depth + 1, passwords, outer: [...outer.outer, container] };
  return walk(scan, () => sampleOf(entry.bytes, entry.name, entry.type), place);
}

async function countRest(entries: AsyncGenerator<Entry>): Promise<{ count: number; isExact: boolean }> {
  const until = Date.now() + MAX_COUNTING_MS;
  let count = 0;
  try {
    for await (const _entry of entries) {
      if (++count >= MAX_COUNTED_ENTRIES || Date.now() > until) return { count, isExact: false };
    }
  } catch {
    // The container is reported as incomplete either way.
    return { count, isExact: false };
  }
  return { count, isExact: true };
}
