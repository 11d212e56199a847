import type { YaraBuild } from "../analysis/engines/yara-runtime.ts";
import { plural } from "../format.ts";
import type { FeedRecord, OverrideRecord, SavedRuleRecord } from "../store/records/intel.ts";
import type { Digest } from "./build/digest.ts";
import type { Built, BuiltSource } from "./build/job.ts";
import type { Skipped } from "./lists/collector.ts";
import type { Loaded } from "./loader.ts";

export type Counts = Record<"rules" | "hashes" | "urls" | "domains" | "addresses" | "roots" | "popular", number>;

export interface SourceStatus extends Skipped {
  id: string;
  name: string;
  /** `settings`, `administrator` and `import` are feeds, which can be switched off. */
  origin: "starter" | "folder" | "saved" | FeedRecord["origin"];
  kind: keyof Counts | "mixed" | "empty";
  count: number;
  counts: Counts;
  enabled: boolean;
  /** With any key masked. */
  url?: string;
  /** When its content last changed, and when its server last confirmed it. */
  updatedAt?: number;
  checkedAt?: number;
  isUpdating: boolean;
  error?: string;
}

export interface IntelStatus {
  version: string;
  yara: YaraBuild;
  /** Such as "starter rules only". */
  protection: string;
  sources: SourceStatus[];
  /** Rules that do not compile; `source` is a source's id. */
  problems: Built["problems"];
  ignoredFiles: string[];
  savedRules: SavedRuleRecord[];
  overrides: OverrideRecord[];
  /** The outside engines that are set up. */
  outside: string[];
  /** Why the latest change could not be loaded. The rules and lists from before it are still in use. */
  error?: string;
}

export function countsOf({ rules, counts, roots }: Pick<Digest, "rules" | "counts" | "roots">): Counts {
  const sum = (...kinds: (keyof typeof counts)[]) => kinds.reduce((total, kind) => total + (counts[kind] ?? 0), 0);
  return {
    rules,
    hashes: sum("md5", "sha1", "sha256", "sha512"),
    urls: sum("url"),
    domains: sum("domain", "host"),
    addresses: sum("address", "network", "sender"),
    roots: roots?.length ?? 0,
    popular: sum("popular"),
  };
}

/** The entries that can condemn something. */
export const listedIn = ({ counts }: Pick<SourceStatus, "counts">): number =>
  counts.hashes + counts.urls + counts.domains + counts.addresses;

export function kindsIn(counts: Counts): (keyof Counts)[] {
  return (Object.keys(counts) as (keyof Counts)[]).filter((kind) => counts[kind] > 0);
}

export function statusOf({ snapshot, built, installed }: Loaded, outside: string[], error?: string): IntelStatus {
  const local = built.sources.flatMap(({ origin, ...source }): SourceStatus[] => {
    if (origin === "feed") return [];
    const { id, name, modifiedAt: updatedAt, error } = source;
    return [{ id, name, origin, ...contentsOf(source), enabled: true, isUpdating: false, updatedAt, error }];
  });
  const feeds = installed.feeds
    .filter((feed) => feed.wanted)
    .map((feed): SourceStatus => {
      const source = built.sources.find(({ id, origin }) => origin === "feed" && id === feed._id);
      return {
        id: feed._id,
        name: feed.name,
        origin: feed.origin,
        ...contentsOf(source ?? { rules: 0 }),
        enabled: feed.enabled,
        url: feed.url ?? undefined,
        updatedAt: feed.updatedAt ?? undefined,
        checkedAt: feed.checkedAt ?? undefined,
        isUpdating: feed.leaseUntil > Date.now(),
        error: feed.error ?? source?.error,
      };
    });
  return {
    version: snapshot.version,
    yara: built.yara,
    protection: protectionOf(local, feeds, outside),
    sources: [...local, ...feeds],
    problems: built.problems,
    ignoredFiles: built.ignored,
    savedRules: installed.savedRules,
    overrides: installed.overrides,
    outside,
    error,
  };
}

function contentsOf({ rules, digest }: Pick<BuiltSource, "rules" | "digest">) {
  const counts = countsOf({ rules, counts: digest?.counts ?? {}, roots: digest?.roots });
  const kinds = kindsIn(counts);
  const kind: SourceStatus["kind"] = kinds.length > 1 ? "mixed" : (kinds[0] ?? "empty");
  const count = kinds.reduce((total, name) => total + counts[name], 0);
  const { badLines = 0, dropped = 0, examples = [] } = digest ?? {};
  return { kind, count, counts, badLines, dropped, examples };
}

const STALE_DAYS = 7;
const DAY = 86_400_000;

function protectionOf(local: SourceStatus[], feeds: SourceStatus[], outside: string[]): string {
  const loaded = feeds.filter((feed) => feed.counts.rules + listedIn(feed) > 0);
  const newest = Math.max(...loaded.map((feed) => feed.checkedAt ?? 0));
  const days = Math.floor((Date.now() - newest) / DAY);
  const own = local.filter((source) => source.origin !== "starter");
  const ownKinds = [
    ...(own.some((source) => source.counts.rules > 0) ? ["rules"] : []),
    ...(own.some((source) => listedIn(source) > 0) ? ["lists"] : []),
  ];
  const parts = [
    ...ownKinds.map((kind) => `local ${kind}`),
    ...(loaded.length > 0 ? [plural(loaded.length, "feed") + (days >= STALE_DAYS ? ` (${days} days old)` : "")] : []),
    ...outside,
  ];
  if (parts.length === 0) return "starter rules only";
  return `${["starter rules", ...parts.slice(0, -1)].join(", ")} and ${parts.at(-1)}`;
}
