import { readFile } from "node:fs/promises";
import { teamList as teamListRecords } from "../store/records/desk.ts";
import {
  type FeedRecord,
  feedRecords,
  type OrgDomainRecord,
  type OverrideRecord,
  orgDomainRecords,
  overrideRecords,
  type SavedRuleRecord,
  savedRuleRecords,
} from "../store/records/intel.ts";
import type { Store } from "../store/store.ts";
import type { Builder } from "./build/builder.ts";
import { digestFiles, digestKey } from "./build/job.ts";
import { Cache, fingerprintOf, installationCache } from "./cache.ts";
import { maskUrl } from "./feeds/masking.ts";

/** What an installation has beyond its folders. */
export interface Installed {
  feeds: FeedRecord[];
  savedRules: SavedRuleRecord[];
  overrides: OverrideRecord[];
  orgDomains: OrgDomainRecord[];
  /** What analysts have listed, as lines of a list file. */
  teamList: string[];
}

export interface Installation {
  read(): Promise<Installed>;
  /** Brings the digest of a feed's copy into the cache, if there is such a copy. */
  fetchDigest(sha256: string): Promise<void>;
}

const NOTHING_INSTALLED: Installed = { feeds: [], savedRules: [], overrides: [], orgDomains: [], teamList: [] };
const INSTALLED_FILE = "installed.json";

/** Also leaves a copy in the cache, for commands that do not open the store. */
export function storedInstallation(store: Store, builder: Builder): Installation {
  const cache = new Cache(builder.settings.cacheFolder);
  const rules = store.collection(savedRuleRecords);
  let savedRules: SavedRuleRecord[] = [];
  let written = "";
  const versionOf = (records: Pick<SavedRuleRecord, "_id" | "fingerprint">[]) =>
    records.map((rule) => `${rule._id} ${rule.fingerprint}`).join();
  return {
    async read() {
      const [records, current, overrides, orgDomains, listed] = await Promise.all([
        store.collection(feedRecords).find({}, { order: ["_id"] }),
        rules.select(["_id", "fingerprint"], {}, { order: ["_id"] }),
        store.collection(overrideRecords).find({}, { order: ["_id"] }),
        store.collection(orgDomainRecords).find({}, { order: ["_id"] }),
        store.collection(teamListRecords).select(["_id"], {}, { order: ["_id"] }),
      ]);
      const teamList = listed.map(({ _id }) => _id);
      if (versionOf(current) !== versionOf(savedRules)) savedRules = await rules.find({}, { order: ["_id"] });
      const feeds = records.map((feed) => ({ ...feed, url: feed.url && maskUrl(feed.url) }));
      const state = fingerprintOf(feeds, versionOf(savedRules), overrides, orgDomains, teamList);
      if (state !== written || !(await cache.keep([INSTALLED_FILE]))) {
        await cache.write(INSTALLED_FILE, JSON.stringify({ feeds, savedRules, overrides, orgDomains, teamList }));
        written = state;
      }
      return { feeds, savedRules, overrides, orgDomains, teamList };
    },
    async fetchDigest(sha256) {
      const copy = await store.feeds.localCopy(sha256);
      if (copy) await builder.run("digestFeed", { path: copy.path, sha256 }).finally(() => copy.release());
    },
  };
}

export function cachedInstallation(dataDir: string, builder: Builder): Installation {
  const theirs = installationCache(dataDir);
  const ours = new Cache(builder.settings.cacheFolder);
  return {
    async read() {
      await theirs.keep([INSTALLED_FILE]);
      return { ...NOTHING_INSTALLED, ...(await theirs.readJson<Installed>(INSTALLED_FILE)) };
    },
    async fetchDigest(sha256) {
      const names = digestFiles(digestKey(sha256, true, builder.settings.yara));
      if (!(await theirs.keep(names))) return;
      for (const name of names) await ours.write(name, await readFile(theirs.path(name)));
    },
  };
}
