import { allFormats } from "../formats/index.ts";
import { sampleOf } from "../identify/index.ts";
import type { Unpacker } from "../readers.ts";
import type { Sample } from "../sample.ts";
import { OUTERMOST, Scan, type ScanOptions } from "./scan.ts";
import { walk } from "./walk.ts";

export interface Found {
  file: Sample;
  /** Those that a scan would try on it, such as the words of the mail around it. */
  passwords: readonly string[];
}

/** Unpacks as a scan does, within the same limits, until it meets a file that is wanted. That may be the first. */
export async function findInside(
  bytes: Buffer,
  isWanted: (file: Sample) => boolean,
  options: Pick<ScanOptions, "limits" | "passwords">,
): Promise<Found | undefined> {
  let found: Found | undefined;
  const finder: Unpacker = {
    name: "search",
    accepts: isWanted,
    unpack(file, { passwords }) {
      found = { file, passwords };
      // Every step asks this first, so the walk ends here.
      scan.isOutOfTime = true;
      return [];
    },
  };
  const formats = { unpackers: [finder, ...allFormats.unpackers], inspectors: [] };
  const detectors = { engines: [], checkUrl: () => [] };
  const scan = new Scan({ ...options, detectors, formats, enginesOnly: true }, bytes.length, () => {});
  await walk(scan, () => sampleOf(bytes), OUTERMOST);
  return found;
}
