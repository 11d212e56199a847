// What the server asks of the process that reads lists and compiles rules, and what it gets back.
import type { ListFile } from "../../analysis/engines/lists.ts";
import { installedYara, type RuleError, type YaraBuild } from "../../analysis/engines/yara-runtime.ts";
import { cacheKey } from "../cache.ts";
import type { Folder } from "../folder.ts";
import type { Digest } from "./digest.ts";
import type { RuleProblem } from "./includes.ts";
import type { LureFiles } from "./lure-files.ts";
import type { RuleFile } from "./rule-files.ts";

export interface FeedCopy {
  id: string;
  name: string;
  author?: string;
  sha256: string;
}

export interface BuildInputs {
  starter: Folder;
  folder: Folder;
  savedRules: RuleFile[];
  feeds: FeedCopy[];
  teamList?: string[];
}

export interface BuiltSource {
  id: string;
  name: string;
  origin: "starter" | "folder" | "saved" | "feed";
  rules: number;
  digest?: Digest;
  modifiedAt?: number;
  error?: string;
}

export interface Built {
  /** Of the contents alone, so it is equal on every machine. */
  fingerprint: string;
  yara: YaraBuild;
  ruleSets: string[];
  namedRuleSets: string[];
  namedSources: string[];
  lists: ListFile[];
  /** The path of all trusted roots, if there are any. */
  trustedRoots?: string;
  lures: LureFiles;
  sources: BuiltSource[];
  problems: (RuleProblem & { source: string })[];
  /** Files in the rules folder that are neither rules nor lists. */
  ignored: string[];
  /** What it needs in the cache. */
  files: string[];
}

export interface Jobs {
  build: { input: BuildInputs; output: Built };
  digestFeed: { input: { path: string; sha256: string }; output: Digest };
  checkRule: { input: string; output: { errors: RuleError[]; ruleNames: string[] } };
}

export interface JobSettings {
  cacheFolder: string;
  yara: YaraBuild;
  maxBytes: number;
}

export type JobRequest = JobSettings & { fatal: string[] } & {
    [Kind in keyof Jobs]: { kind: Kind; input: Jobs[Kind]["input"] };
  }[keyof Jobs];

export function digestKey(sha256: string, isFeed: boolean, yara: YaraBuild): string {
  return cacheKey("digest", sha256, isFeed, yara, installedYara());
}

export const digestFiles = (key: string) => [`${key}.json`, `${key}.list`, `${key}.yara`];
