import { hash } from "node:crypto";
import { formatBytes } from "../../format.ts";
import { allFormats } from "../formats/index.ts";
import { identified } from "../identify/index.ts";
import { assembleEvidence, type Note } from "../notes.ts";
import { Problem } from "../problems.ts";
import type { Unpacker } from "../readers.ts";
import type { FileAnalysis, FileEvidence } from "../report.ts";
import { Sample } from "../sample.ts";
import { deriveFile } from "../verdict/derive.ts";
import { NO_OVERRIDES, type Overrides } from "../verdict/overrides.ts";
import { OUTERMOST, Scan, type ScanOptions } from "./scan.ts";
import { type Submission, submissionOf } from "./submission.ts";
import { walk } from "./walk.ts";

export type { Limits } from "./budget.ts";
export type { ScanOptions } from "./scan.ts";

/** Runs in this process, so nothing can stop a reader that hangs. AnalysisPool is the way to scan untrusted files. */
export async function gatherEvidence(bytes: Buffer, options: ScanOptions): Promise<FileEvidence> {
  const notes: Note[] = [];
  await runPipeline(submissionOf(bytes, options.limits.maxScanSize), options, (note) => notes.push(note));
  return assembleEvidence(notes, bytes.length);
}

export async function analyseBytes(
  bytes: Buffer,
  options: ScanOptions & { overrides?: Overrides },
): Promise<FileAnalysis> {
  return deriveFile(await gatherEvidence(bytes, options), options.overrides ?? NO_OVERRIDES);
}

function forNames({ detectors, ...options }: ScanOptions): Scan["options"] {
  const engines = detectors.engines
    .filter((engine) => engine.readsNames)
    .map((engine) => ({ ...engine, scan: engine.scanNamed ?? engine.scan }));
  return {
    ...options,
    detectors: { ...detectors, engines },
    enginesOnly: true,
    formats: { unpackers: [], inspectors: [] },
  };
}

function checkedHashes(bytes: Buffer, known: ScanOptions["knownHashes"]): ScanOptions["knownHashes"] {
  return known && hash("sha256", bytes) === known.sha256 ? known : undefined;
}

/** `lastUnpackers` run after the formats' own. Returns the submitted file, for `tryNames`. */
export async function runPipeline(
  file: Submission,
  options: ScanOptions,
  send: (note: Note) => void,
  lastUnpackers: Unpacker[] = [],
): Promise<Sample> {
  const { bytes, whole } = file;
  const { unpackers, inspectors } = options.formats ?? allFormats;
  const formats = { unpackers: [...unpackers, ...lastUnpackers], inspectors };
  const scan = new Scan(options.namesOnly ? forNames(options) : { ...options, formats }, bytes.length, send);
  if (whole) {
    const share = `${bytes.length.toLocaleString("en-US")} of its ${whole.size.toLocaleString("en-US")} bytes`;
    const reason = `Only the first ${share} were examined: the limit is ${formatBytes(bytes.length)} (MAX_SCAN_SIZE).`;
    scan.record.unscanned(0, new Problem("limit", reason));
  }
  const sample = new Sample(bytes, "", whole?.hashes ?? checkedHashes(bytes, options.knownHashes));
  sample.submittedAs = options.names ?? [];
  await walk(scan, () => identified(sample), OUTERMOST, !whole);
  return sample;
}

/** What a run with `namesOnly` would find in a whole file that was just examined, without reading it again. */
export function tryNames(
  sample: Sample,
  names: readonly string[],
  options: ScanOptions,
  send: (note: Note) => void,
): Promise<void> {
  sample.submittedAs = names;
  return walk(new Scan(forNames(options), sample.bytes.length, send), async () => sample, OUTERMOST);
}
