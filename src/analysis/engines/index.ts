import type { Detectors } from "../readers.ts";
import { type ClamdOptions, clamdEngine } from "./clamd.ts";
import { hashEngine, hashesOf, linkEngine } from "./list-engines.ts";
import { type ListSet, Lists } from "./lists.ts";
import { yaraEngine } from "./yara.ts";
import type { YaraBuild } from "./yara-runtime.ts";

/** Plain JSON from which any process on this machine loads the same detectors. */
export interface IntelSnapshot extends ListSet {
  /** Equal in every process, and across restarts, for the same rules, lists and overrides. */
  version: string;
  yara: YaraBuild;
  /** Paths of compiled rules. */
  ruleSets: string[];
  switchedOffRules: string[];
  clamd?: ClamdOptions;
}

export async function loadDetectors(snapshot: IntelSnapshot): Promise<Detectors> {
  const lists = new Lists(snapshot);
  const allowsSha512 = Object.keys(snapshot.allowedHashes).some((hex) => hex.length === 128);
  return {
    engines: [
      hashEngine(lists),
      linkEngine(lists),
      yaraEngine(snapshot.ruleSets, snapshot.yara, snapshot.switchedOffRules),
      ...(snapshot.clamd ? [clamdEngine(snapshot.clamd)] : []),
    ],
    checkUrl: (url) => lists.checkUrl(url),
    allowedHost: (host) => lists.allowedHost(host),
    allowedFile: (file) =>
      hashesOf(file, allowsSha512)
        .map((hex) => lists.allowedHash(hex))
        .find((reason) => reason !== undefined),
  };
}
