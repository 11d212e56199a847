import { formatBytes, plural } from "../format.ts";
import { messageOf } from "../log.ts";
import { allFormats, type Formats } from "./formats.ts";
import { fingerprint } from "./hashes/index.ts";
import { findIndicators } from "./indicators.ts";
import { inspectName } from "./inspect/content/names.ts";
import { assembleReport, type Note } from "./notes.ts";
import { asProblem, Problem, TooLarge } from "./problems.ts";
import type { Detectors, Inspection, Unpacker } from "./readers.ts";
import type { FileAnalysis, Sign } from "./report.ts";
import { Sample } from "./sample.ts";

export interface Limits {
  maxDepth: number;
  maxInnerFiles: number;
  maxInnerFileSize: number;
  maxExpandedBytes: number;
  maxScanSize: number;
  scanSeconds: number;
}

export interface ScanOptions {
  detectors: Detectors;
  limits: Limits;
  password?: string;
  formats?: Formats;
}

const USUAL_PASSWORDS = ["infected", "malware", "virus", "VelvetSweatshop"];

export async function analyseBytes(bytes: Buffer, options: ScanOptions): Promise<FileAnalysis> {
  const notes: Note[] = [];
  await runPipeline(bytes, options, (note) => notes.push(note));
  return assembleReport(notes);
}

export async function runPipeline(bytes: Buffer, options: ScanOptions, note: (note: Note) => void): Promise<void> {
  const { detectors, limits, formats = allFormats } = options;
  const deadline = Date.now() + limits.scanSeconds * 1000;
  let files = 0;
  let expanded = 0;
  const maxBytes = () => Math.max(0, Math.min(limits.maxInnerFileSize, limits.maxExpandedBytes - expanded));

  function skip(id: number, problem: Problem, part?: string, engine?: string): void {
    const reason =
      problem instanceof TooLarge ? `It unpacks to more than ${formatBytes(maxBytes())}.` : problem.message;
    note({ kind: "unscanned", id, part, unscanned: { cause: problem.kind, reason, engine } });
  }

  function found(id: number, engine: string, signs: Sign[] = []): void {
    for (const sign of signs) note({ kind: "finding", id, finding: { engine, ...sign } });
  }

  function learned(id: number, engine: string, { findings, urls: _urls, ...details }: Inspection): void {
    note({ kind: "details", id, details });
    found(id, engine, findings);
  }

  async function examine(file: Sample, parent: number | null, depth: number, passwords: string[]): Promise<void> {
    const id = files++;
    const { entropyProfile, ...prints } = fingerprint(file.bytes);
    const { tag, description } = file.type;
    const hashes = { md5: file.hash("md5"), sha1: file.hash("sha1"), sha256: file.hash("sha256") };
    const details = {
      size: file.bytes.length,
      type: tag,
      typeDescription: description,
      tags: [tag],
      ...hashes,
      ...prints,
    };
    note({ kind: "file", id, parent, name: file.name, details });
    if (depth === 0) note({ kind: "summary", summary: { entropyProfile } });
    found(id, "names", inspectName(file.name, tag));
    const urls: string[] = [];
    for (const inspector of formats.inspectors) {
      try {
        if (!inspector.accepts(file)) continue;
        const inspection = await inspector.inspect(file);
        urls.push(...(inspection.urls ?? []));
        learned(id, inspector.name, inspection);
      } catch (error) {
        skip(id, asProblem(error, inspector.name));
      }
    }
    const indicators = findIndicators(file, urls);
    note({ kind: "details", id, details: { indicators } });
    for (const engine of detectors.engines) {
      try {
        found(id, engine.name, await engine.scan(file, { indicators, depth, deadline }));
      } catch (error) {
        const problem =
          error instanceof Problem ? error : new Problem("engine", `${engine.name} failed: ${messageOf(error)}`);
        skip(id, problem, undefined, engine.name);
      }
    }
    for (const unpacker of formats.unpackers) {
      try {
        if (unpacker.accepts(file)) await unpack(unpacker, file, id, depth, passwords);
      } catch (error) {
        skip(id, asProblem(error, unpacker.name));
      }
    }
  }

  async function unpack(
    unpacker: Unpacker,
    file: Sample,
    id: number,
    depth: number,
    passwords: string[],
  ): Promise<void> {
    const maxFiles = () => limits.maxInnerFiles - files + 1;
    for await (const item of unpacker.unpack(file, { maxBytes, maxFiles, passwords })) {
      if ("about" in item) {
        learned(id, unpacker.name, item.about);
      } else if ("error" in item) {
        skip(id, asProblem(item.error, unpacker.name), item.name);
      } else {
        if (depth >= limits.maxDepth)
          throw new Problem("limit", `It is more than ${plural(limits.maxDepth, "level")} deep.`);
        if (maxFiles() <= 0) throw new Problem("limit", `It holds more than ${plural(limits.maxInnerFiles, "file")}.`);
        if (Date.now() > deadline) throw new Problem("timeout", "The scan ran out of time.");
        if (item.bytes.length > maxBytes()) throw new TooLarge();
        expanded += item.bytes.length;
        const inner = await Sample.of(item.bytes, item.name, item.type);
        await examine(inner, id, depth + 1, [...new Set([...passwords, ...(item.passwords ?? [])])]);
      }
    }
  }

  note({ kind: "summary", summary: { engines: detectors.engines.map((engine) => engine.name) } });
  await examine(await Sample.of(bytes), null, 0, [...(options.password ? [options.password] : []), ...USUAL_PASSWORDS]);
}
