import { readFileSync } from "node:fs";
import { addressEngine } from "../links/follow.ts";
import { lureEngine } from "../lures/engine.ts";
import { brandsWith, type LureSettings, NO_LURE_SETTINGS } from "../lures/knowledge.ts";
import type { Detectors } from "../readers.ts";
import type { Overrides } from "../verdict/overrides.ts";
import { type ClamdOptions, clamdEngine } from "./clamd.ts";
import { linkEngine } from "./link-lists.ts";
import { hashEngine } from "./list-engines.ts";
import { type ListSet, Lists } from "./lists.ts";
import { yaraEngine } from "./yara.ts";
import type { YaraBuild } from "./yara-runtime.ts";

/** Plain JSON from which any process on this machine loads the same detectors. */
export interface IntelSnapshot extends ListSet {
  /** Equal in every process, and across restarts, for the same rules and lists. */
  version: string;
  /** No engine reads these: they are applied when a verdict is derived. */
  overrides?: Overrides;
  yara: YaraBuild;
  /** Paths of compiled rules. */
  ruleSets: string[];
  /** The rule files in which a rule tests a file's name, compiled once more by themselves, and the names of those files. */
  namedRuleSets?: string[];
  namedSources?: string[];
  /** The path of the roots that programs' signers are trusted under: one certificate a line, in base64. */
  trustedRoots?: string;
  clamd?: ClamdOptions;
  lures?: LureSettings;
}

export async function loadDetectors(snapshot: IntelSnapshot): Promise<Detectors & { trustedRoots: Buffer[] }> {
  const lists = new Lists(snapshot);
  const { lures = NO_LURE_SETTINGS } = snapshot;
  return {
    engines: [
      hashEngine(lists),
      linkEngine(lists),
      addressEngine(brandsWith(lures.brands)),
      lureEngine(lures),
      yaraEngine(snapshot.ruleSets, snapshot.yara, snapshot.namedRuleSets),
      ...(snapshot.clamd ? [clamdEngine(snapshot.clamd)] : []),
    ],
    trustedRoots: snapshot.trustedRoots ? readRoots(snapshot.trustedRoots) : [],
    checkUrl: (url) => lists.checkUrl(url),
  };
}

const readRoots = (path: string): Buffer[] =>
  readFileSync(path, "latin1")
    .split("\n")
    .map((line) => Buffer.from(line, "base64"));
