import { createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import { basename } from "node:path";
import type { RuleError } from "../analysis/engines/yara-runtime.ts";
import { readDomain } from "../domains.ts";
import { messageOf } from "../log.ts";
import type { Settings } from "../settings/index.ts";
import {
  feedRecords,
  type OverrideRecord,
  orgDomainRecords,
  overrideRecords,
  savedRuleRecords,
} from "../store/records/intel.ts";
import { type Store, StoreFull, StoreUnavailable } from "../store/store.ts";
import type { Builder } from "./build/builder.ts";
import { type Cache, fingerprintOf } from "./cache.ts";
import { nameOf, newRecord } from "./feeds/catalog.ts";
import type { Copies } from "./feeds/copies.ts";
import { capped, save } from "./feeds/download.ts";
import type { UpdateResult, Updater } from "./feeds/updater.ts";
import { overrideKey, readAllowed } from "./overrides.ts";

/** Input that cannot be used. Its message is a sentence for whoever typed it. */
export class IntelRefusal extends Error {
  readonly ruleErrors: RuleError[];

  constructor(message: string, ruleErrors: RuleError[] = []) {
    super(message);
    this.ruleErrors = ruleErrors;
  }
}

/**
 * Each is in the store, and in force in this process, when it resolves; other processes follow within seconds.
 * Bad input rejects with IntelRefusal. `by` is whom to show as having done it.
 */
export interface Administration {
  /** Returns its id, which is the same for the same address. It is downloaded in the next round, or by `updateNow`. */
  addSource(source: { url: string; name?: string; everyHours?: number }): Promise<string>;
  removeSource(id: string): Promise<void>;
  enableSource(id: string, enabled: boolean): Promise<void>;
  /** One feed, or all. A failed download is a result, not a rejection. */
  updateNow(id?: string): Promise<UpdateResult[]>;
  /** A list, a rule file or an archive of them; it replaces an earlier import of that name. Returns its id. */
  importFile(path: string, name?: string): Promise<string>;
  /** Adds or replaces. A source that does not compile is refused with `ruleErrors`, and changes nothing. */
  saveRule(name: string, source: string, by: string): Promise<void>;
  deleteRule(name: string): Promise<void>;
  /** Any finding, by the name that reports show. */
  switchOffRule(name: string, reason: string, by: string): Promise<void>;
  switchOnRule(name: string): Promise<void>;
  /** A hash, a domain (with its subdomains) or IP address, or one page. */
  allow(value: string, reason: string, by: string): Promise<void>;
  unallow(value: string): Promise<void>;
  /** One of the organisation's own domains, with its subdomains. */
  addOrgDomain(domain: string, by: string): Promise<void>;
  removeOrgDomain(domain: string): Promise<void>;
}

export interface AdministrationParts {
  settings: Settings;
  store: Store;
  cache: Cache;
  builder: Builder;
  copies: Copies;
  updater: Updater;
}

const MAX_RULE_LENGTH = 1_000_000;
/** A finding keeps no more of the address that raised it. */
const MAX_ALLOWED_URL = 2000;

/** `change` runs an operation and then loads its result. */
export function administration(
  change: <T>(operation: (parts: AdministrationParts) => Promise<T>) => Promise<T>,
): Administration {
  const putOverride = (kind: OverrideRecord["kind"], value: string, reason: string, by: string) =>
    change(({ store }) =>
      store
        .collection(overrideRecords)
        .put({ _id: overrideId(kind, value), kind, value, reason, by, createdAt: Date.now() }),
    );
  const deleteOverride = (kind: OverrideRecord["kind"], value: string) =>
    change(
      async ({ store }) => void (await store.collection(overrideRecords).delete({ _id: overrideId(kind, value) })),
    );

  return {
    addSource: (source) => change((parts) => addSource(parts, source)),
    removeSource: (id) =>
      change(async ({ store }) => {
        const record = await store.collection(feedRecords).get(id);
        if (record?.origin === "settings")
          refuse(`${record.name} comes from FEEDS. Switch it off, or take it out of that setting.`);
        await store.collection(feedRecords).delete({ _id: id });
      }),
    enableSource: (id, enabled) =>
      change(async ({ store }) => {
        if (!(await store.collection(feedRecords).updateOne({ _id: id }, { set: { enabled } })))
          refuse("There is no such feed.");
      }),
    updateNow: (id) => change((parts) => updateNow(parts, id)),
    importFile: (path, name) => change((parts) => importFile(parts, path, name || basename(path))),
    saveRule: (name, source, by) => change((parts) => saveRule(parts, shortText(name, "name", 100), source, by)),
    deleteRule: (name) =>
      change(async ({ store }) => void (await store.collection(savedRuleRecords).delete({ _id: name.trim() }))),
    async switchOffRule(name, reason, by) {
      await putOverride("rule", shortText(name, "name", 256), reason.trim() && shortText(reason, "reason", 500), by);
    },
    switchOnRule: (name) => deleteOverride("rule", name.trim()),
    allow: async (value, reason, by) => putOverride(...requireAllowed(value), shortText(reason, "reason", 500), by),
    unallow: async (value) => deleteOverride(...requireAllowed(value)),
    addOrgDomain: (domain, by) =>
      change(({ store }) =>
        store.collection(orgDomainRecords).put({ _id: readOrgDomain(domain), by, createdAt: Date.now() }),
      ),
    removeOrgDomain: (typed) =>
      change(async ({ store, settings }) => {
        const domain = readOrgDomain(typed);
        const wasAdded = await store.collection(orgDomainRecords).delete({ _id: domain });
        if (!wasAdded && settings.orgDomains.includes(domain))
          refuse(`${domain} comes from ORG_DOMAINS. Take it out of that setting.`);
      }),
  };
}

export function refuse(message: string, ruleErrors?: RuleError[]): never {
  throw new IntelRefusal(message, ruleErrors);
}

const overrideId = (kind: OverrideRecord["kind"], value: string) => `${kind}:${overrideKey({ kind, value })}`;

const readOrgDomain = (typed: string) =>
  readDomain(typed) ?? refuse("Give a domain such as example.com, without a path.");

function shortText(typed: string, what: string, limit: number): string {
  const text = typed.replace(/[\s\p{Cc}]+/gu, " ").trim();
  if (!text) refuse(`A ${what} is needed.`);
  return text.length > limit ? refuse(`The ${what} is longer than ${limit} characters.`) : text;
}

function requireAllowed(typed: string): [kind: OverrideRecord["kind"], value: string] {
  const { kind, value } =
    readAllowed(typed) ?? refuse("Give a hash (MD5, SHA-1, SHA-256 or SHA-512), a domain or a URL.");
  if (value.length > MAX_ALLOWED_URL) refuse(`A URL can be allowed only up to ${MAX_ALLOWED_URL} characters.`);
  return [kind, value];
}

export const addedFeedId = (url: string): string => `added-${fingerprintOf(url.trim()).slice(0, 8)}`;

/** A feed that is already there keeps the name and interval that are not given anew. */
async function addSource(
  { store, settings }: AdministrationParts,
  { url: typed, name, everyHours: wantedHours }: Parameters<Administration["addSource"]>[0],
): Promise<string> {
  const url = typed.trim();
  if (!/^(?:misp\+)?https?:\/\/\S{1,2000}$/i.test(url) || !URL.canParse(url.replace(/^misp\+/i, ""))) {
    refuse("A feed's address starts with https:// or http://, or with misp+https:// for a MISP feed.");
  }
  const id = addedFeedId(url);
  const known = await store.collection(feedRecords).get(id);
  const everyHours = wantedHours ?? known?.everyHours ?? settings.feedMinutes / 60;
  if (!(everyHours >= 1 / 60 && everyHours <= 8760))
    refuse("The time between updates must be from a minute to a year.");
  const set = {
    name: name?.trim() ? shortText(name, "name", 100) : (known?.name ?? nameOf(url)),
    url,
    everyHours,
    enabled: true,
  };
  await store.collection(feedRecords).upsert(newRecord(id, set.name, "administrator"), { set });
  return id;
}

async function updateNow({ settings, updater }: AdministrationParts, id?: string): Promise<UpdateResult[]> {
  if (settings.feeds === "off") refuse("FEEDS is off, so nothing is downloaded.");
  await updater.register(false);
  const feeds = (await updater.downloadable()).filter((feed) => id === undefined || feed._id === id);
  if (id !== undefined && feeds.length === 0) refuse("There is no such feed to download, or it is switched off.");
  return Promise.all(feeds.map((feed) => updater.updateNow(feed)));
}

async function importFile(
  { store, cache, copies, settings }: AdministrationParts,
  from: string,
  typed: string,
): Promise<string> {
  const name = shortText(typed, "name", 255);
  const id = `import-${fingerprintOf(name.toLowerCase()).slice(0, 8)}`;
  const records = store.collection(feedRecords);
  const path = await cache.temporaryPath();
  try {
    const sha256 = await save(capped(createReadStream(from), settings.feedMaxSize), path);
    const admitted = await copies.admit(path, sha256, { sha256: (await records.get(id))?.sha256 ?? null, holds: [] });
    await records.upsert(newRecord(id, name, "import"), { set: { ...admitted, enabled: true, checkedAt: Date.now() } });
    return id;
  } catch (error) {
    if (error instanceof StoreUnavailable || error instanceof StoreFull) throw error;
    return refuse(`${name} was not imported: ${messageOf(error).replace(/\.$/, "")}.`);
  } finally {
    await rm(path, { force: true });
  }
}

async function saveRule(
  { store, builder }: AdministrationParts,
  name: string,
  typed: string,
  by: string,
): Promise<void> {
  if (typed.length > MAX_RULE_LENGTH) refuse("The rules are longer than a million characters. Import them as a file.");
  const source = typed.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
  const { errors, ruleNames } = await builder.run("checkRule", source).catch((error) => refuse(messageOf(error)));
  if (errors[0]) refuse(`Line ${errors[0].line}: ${errors[0].message}`, errors);
  if (ruleNames.length === 0) refuse("There is no rule in it that could match.");
  await store
    .collection(savedRuleRecords)
    .put({ _id: name, source, fingerprint: fingerprintOf(source, by), by, savedAt: Date.now() });
}
