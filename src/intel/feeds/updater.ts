import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { shorten } from "../../format.ts";
import type { Settings } from "../../settings/index.ts";
import { allOf, atMost, noneOf, oneOf } from "../../store/query.ts";
import { type FeedRecord, feedRecords } from "../../store/records/intel.ts";
import type { Collection, Store } from "../../store/store.ts";
import { type Cache, fingerprintOf } from "../cache.ts";
import { describeFailure, within } from "../http.ts";
import { configuredFeeds, type Feed, KEY_MARK, newRecord } from "./catalog.ts";
import type { Copies } from "./copies.ts";
import { downloadFile, NO_VALIDATORS } from "./download.ts";
import { downloadReleaseFile, isReleaseFile } from "./github.ts";
import { maskSecrets, maskUrl } from "./masking.ts";
import { downloadMisp, isMisp } from "./misp.ts";

export interface UpdateResult {
  id: string;
  name: string;
  outcome: "updated" | "unchanged" | "failed";
  error?: string;
}

interface UpdaterParts {
  settings: Settings;
  store: Store;
  cache: Cache;
  copies: Copies;
  signal: AbortSignal;
}

const MINUTE = 60_000;
const LEASE = 2 * MINUTE;
/** URLhaus asks for five minutes between downloads. */
const FIRST_RETRY = 5 * MINUTE;
const LAST_RETRY = 60 * MINUTE;
const TIMEOUTS_PER_DOWNLOAD = 30;

function downloaderFor(url: string): typeof downloadMisp {
  if (isMisp(url)) return downloadMisp;
  return isReleaseFile(url) ? downloadReleaseFile : downloadFile;
}

/** Downloads feeds into the store. Of all the processes that share it, the one with a feed's lease does. */
export class Updater {
  readonly #parts: UpdaterParts;
  readonly #records: Collection<FeedRecord>;
  readonly #configured: Map<string, Feed>;

  constructor(parts: UpdaterParts) {
    this.#parts = parts;
    this.#records = parts.store.collection(feedRecords);
    this.#configured = new Map(configuredFeeds(parts.settings).map((feed) => [feed.id, feed]));
  }

  /** Records the feeds that FEEDS names. With `retire`, those that it no longer names go out of use. */
  async register(retire: boolean): Promise<void> {
    for (const { id, name, url, everyHours, author = null } of this.#configured.values()) {
      const set = { name, author, everyHours, url: maskUrl(url), wanted: true };
      const record = await this.#records.upsert(newRecord(id, name, "settings"), { set });
      const isChanged = record.triedFrom !== fingerprintOf(this.#urlOf(record));
      const dueAt = isChanged ? 0 : Math.min(record.dueAt, Date.now() + everyHours * 60 * MINUTE);
      if (dueAt !== record.dueAt) await this.#records.updateOne({ _id: id, dueAt: record.dueAt }, { set: { dueAt } });
    }
    if (!retire) return;
    const others = noneOf<FeedRecord>({ _id: oneOf([...this.#configured.keys()]) });
    await this.#records.updateMany(allOf({ origin: "settings", wanted: true }, others), { set: { wanted: false } });
  }

  /** The feeds that are switched on, and whose address this process knows. */
  async downloadable(): Promise<FeedRecord[]> {
    const records = await this.#records.find({ enabled: true, wanted: true }, { order: ["_id"] });
    return records.filter((record) => this.#urlOf(record));
  }

  /** Nothing if it is not due, or if another process has it. */
  async updateIfDue({ _id, dueAt }: FeedRecord): Promise<UpdateResult | undefined> {
    return dueAt <= Date.now() ? this.#updateUnderLease(_id, Date.now()) : undefined;
  }

  /** Waits for a download that is under way, since that may have begun before the change that is wanted. */
  async updateNow({ _id: id, name }: FeedRecord): Promise<UpdateResult> {
    while (await this.#records.get(id)) {
      const result = await this.#updateUnderLease(id, Number.MAX_SAFE_INTEGER);
      if (result) return result;
      await sleep(250, undefined, { signal: this.#parts.signal });
    }
    return { id, name, outcome: "failed", error: "it has been removed" };
  }

  #urlOf({ _id, origin, url }: FeedRecord): string | undefined {
    if (origin !== "settings") return url ?? undefined;
    return this.#configured
      .get(_id)
      ?.url.replace(KEY_MARK, encodeURIComponent(this.#parts.settings.abuseChKey ?? "") || KEY_MARK);
  }

  async #updateUnderLease(id: string, dueBy: number): Promise<UpdateResult | undefined> {
    const { settings, signal } = this.#parts;
    const mine = { _id: id, leaseOwner: randomUUID() };
    const lease = () => ({ set: { leaseOwner: mine.leaseOwner, leaseUntil: Date.now() + LEASE } });
    const record = await this.#records.updateOne(
      { _id: id, dueAt: atMost(dueBy), leaseUntil: atMost(Date.now()) },
      lease(),
    );
    if (!record) return undefined;
    const url = this.#urlOf(record) ?? "";
    const interval = record.everyHours * 60 * MINUTE;
    const renewal = setInterval(() => this.#records.updateOne(mine, lease()).catch(() => {}), LEASE / 4);
    let change: Partial<FeedRecord> = {};
    try {
      change = { ...(await this.#downloadFromEither(record, url)), error: null, failures: 0, checkedAt: Date.now() };
      change.dueAt = Date.now() + interval;
    } catch (cause) {
      signal.throwIfAborted();
      const error = shorten(maskSecrets(describeFailure(cause), url, settings.abuseChKey), 300);
      const pause = Math.min(FIRST_RETRY * 2 ** record.failures, LAST_RETRY, interval);
      change = { error, failures: record.failures + 1, dueAt: Date.now() + pause };
    } finally {
      clearInterval(renewal);
      const released = { triedFrom: fingerprintOf(url), leaseOwner: null, leaseUntil: 0 };
      await this.#records.updateOne(mine, { set: { ...change, ...released } });
    }
    if (change.error) return { id, name: record.name, outcome: "failed", error: change.error };
    return { id, name: record.name, outcome: change.sha256 ? "updated" : "unchanged" };
  }

  /** If both fail, the first address's fault is the one to tell. */
  async #downloadFromEither(record: FeedRecord, url: string): Promise<Partial<FeedRecord>> {
    const mirror = record.origin === "settings" ? this.#configured.get(record._id)?.mirror : undefined;
    try {
      return await this.#download(record, url);
    } catch (cause) {
      if (!mirror || this.#parts.signal.aborted) throw cause;
      // One host's validators mean nothing to another.
      const change = await this.#download({ ...record, ...NO_VALIDATORS }, url, mirror).catch(() => {
        throw cause;
      });
      return { ...change, ...NO_VALIDATORS };
    }
  }

  async #download(record: FeedRecord, url: string, from = url): Promise<Partial<FeedRecord>> {
    const { settings, store, cache, copies } = this.#parts;
    if (url.includes(KEY_MARK)) throw new Error("it needs ABUSE_CH_KEY");
    const copiedFrom = fingerprintOf(url);
    const copy = record.sha256 && (await store.feeds.size(record.sha256)) !== undefined ? record.sha256 : undefined;
    const isSameFeed = record.copiedFrom === copiedFrom;
    const known = copy && isSameFeed ? record : NO_VALIDATORS;
    const readCopy = async () => (copy && isSameFeed ? store.feeds.read(copy) : undefined);
    const path = await cache.temporaryPath();
    try {
      const found = await within(settings.feedTimeout * TIMEOUTS_PER_DOWNLOAD, this.#parts.signal, (signal) =>
        downloaderFor(from)(from, known, path, { settings, signal }, readCopy),
      );
      if (!found) return {};
      const { sha256, ...validators } = found;
      const before = { sha256: record.sha256, holds: isSameFeed ? record.holds : [] };
      return { ...validators, copiedFrom, ...(sha256 === copy ? {} : await copies.admit(path, sha256, before)) };
    } finally {
      await rm(path, { force: true });
    }
  }
}
