import { isDeepStrictEqual } from "node:util";
import type { IntelSnapshot } from "../analysis/engines/index.ts";
import { Lists } from "../analysis/engines/lists.ts";
import { installedYara } from "../analysis/engines/yara-runtime.ts";
import { plural } from "../format.ts";
import { type Log, messageOf } from "../log.ts";
import { packagePath } from "../package.ts";
import type { Settings } from "../settings/index.ts";
import type { Builder } from "./build/builder.ts";
import { type BuildInputs, type Built, digestFiles, digestKey, type FeedCopy } from "./build/job.ts";
import { Cache, cacheKey, fingerprintOf } from "./cache.ts";
import { listFolder } from "./folder.ts";
import type { Installation, Installed } from "./installed.ts";
import { overridesOf } from "./overrides.ts";

/** Everything that one scan uses. It is replaced whole. */
export interface Loaded {
  snapshot: IntelSnapshot;
  lists: Lists;
  built: Built;
  installed: Installed;
  /** Names the inputs that `built` is from, and its record in the cache. */
  key: string;
}

export interface LoaderParts {
  settings: Settings;
  log: Log;
  builder: Builder;
  installation: Installation;
}

/** Brings `previous` up to date, doing only what has changed. */
export async function load(parts: LoaderParts, previous?: Loaded): Promise<Loaded> {
  const { settings, log, builder, installation } = parts;
  const cache = new Cache(builder.settings.cacheFolder);
  const [starter, folder, installed] = await Promise.all([
    listFolder(packagePath("rules")),
    listFolder(settings.rulesDir),
    // While the store is away, the folders can still change.
    installation.read().catch((error) => previous?.installed ?? Promise.reject(error)),
  ]);
  const feeds = installed.feeds.flatMap(({ _id: id, name, author, sha256, enabled, wanted }): FeedCopy[] =>
    enabled && wanted && sha256 ? [{ id, name, author: author ?? undefined, sha256 }] : [],
  );
  const atHand: boolean[] = [];
  for (const { name, sha256 } of feeds) {
    const files = digestFiles(digestKey(sha256, true, settings.yaraBuild));
    if (await cache.keep(files)) {
      atHand.push(true);
      continue;
    }
    await installation.fetchDigest(sha256).catch((error) => {
      if (previous) throw error;
      log.warn({}, `The feed ${name} could not be loaded: ${messageOf(error)}`);
    });
    atHand.push(await cache.keep(files));
  }
  const savedRules = installed.savedRules.map(({ _id: name, source }) => ({ name, source }));
  const inputs: BuildInputs = { starter, folder, savedRules, feeds, teamList: installed.teamList };
  const key = `${cacheKey(inputs, atHand, builder.settings, installedYara())}.json`;
  let built = previous?.key === key ? previous.built : await cache.readJson<Built>(key);
  if (!built || !(await cache.keep([key, ...built.files]))) {
    built = await builder.run("build", inputs);
    await cache.write(key, JSON.stringify(built));
  }
  if (previous?.key !== key) reportTroubles(log, built, previous?.built);
  const snapshot = snapshotOf(built, installed, settings);
  const isSame = previous?.key === key && previous.snapshot.version === snapshot.version;
  if (isSame && isDeepStrictEqual(previous.snapshot.overrides, snapshot.overrides)) return { ...previous, installed };
  return { snapshot, lists: isSame ? previous.lists : new Lists(snapshot), built, installed, key };
}

function snapshotOf(built: Built, installed: Installed, settings: Settings): IntelSnapshot {
  const overrides = overridesOf(installed.overrides);
  const added = installed.orgDomains.map(({ _id }) => _id);
  const orgDomains = [...new Set([...settings.orgDomains, ...added])].sort();
  const lures = { ...built.lures, orgDomains, freeMailDomains: settings.freeMailDomains.toSorted() };
  const clamd = settings.clamdUrl ? { url: settings.clamdUrl, seconds: settings.clamdTimeout } : undefined;
  const { fingerprint, yara, ruleSets, namedRuleSets, namedSources, lists, trustedRoots } = built;
  const version = fingerprintOf(fingerprint, !!clamd, orgDomains, lures.freeMailDomains).slice(0, 16);
  return { version, overrides, yara, ruleSets, namedRuleSets, namedSources, lists, trustedRoots, clamd, lures };
}

function reportTroubles(log: Log, built: Built, before?: Built): void {
  const known = new Set(before && troublesOf(before));
  for (const trouble of troublesOf(built)) if (!known.has(trouble)) log.warn({}, trouble);
}

/** A feed's faults are its publisher's, so they show only in the status. */
function troublesOf({ problems, sources }: Built): string[] {
  const isLocal = (id: string) => sources.some((source) => source.id === id && source.origin !== "feed");
  const broken = problems
    .filter(({ source }) => isLocal(source))
    .map(({ file, line, column, message }) => `Rules not loaded: ${file}:${line}:${column}: ${message}`);
  const lists = sources.flatMap(({ name, origin, error, digest }) => {
    if (error) return [`${name} was not loaded: ${error}`];
    const [example] = digest?.examples ?? [];
    if (!digest || !example || origin === "feed") return [];
    const count = plural(digest.badLines + digest.dropped, "line");
    return [`${name}: skipped ${count}, starting with line ${example.line}. ${example.reason}`];
  });
  return [...broken, ...lists];
}
