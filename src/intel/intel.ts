import { setMaxListeners } from "node:events";
import { rm } from "node:fs/promises";
import type { IntelSnapshot } from "../analysis/engines/index.ts";
import type { Lists } from "../analysis/engines/lists.ts";
import type { Sign } from "../analysis/report.ts";
import type { Log } from "../log.ts";
import type { Settings } from "../settings/index.ts";
import type { Store } from "../store/store.ts";
import { Builder } from "./build/builder.ts";
import { borrowCache, installationCache } from "./cache.ts";
import { Current, type Listener } from "./current.ts";
import { cachedInstallation, storedInstallation } from "./installed.ts";
import { load } from "./loader.ts";
import { type IntelStatus, statusOf } from "./status.ts";

export interface IntelOptions {
  settings: Settings;
  log: Log;
  /** Without one, nothing is downloaded, and what the installation in DATA_DIR has already is used. */
  store?: Store;
}

export interface Intel {
  snapshot(): IntelSnapshot;
  /** Look-ups in this process. Ask for it each time: it is replaced when the lists change. */
  lists(): Pick<Lists, "checkUrl" | "checkHash" | "allowedHost" | "allowedHash">;
  status(): IntelStatus;
  /** Picks up any change now. It never rejects: what cannot be loaded shows in the status. */
  refresh(): Promise<void>;
  /** Called when the version changes. Returns a function that ends the calls. */
  onChange(listener: Listener): () => void;
  upstream?: { check(sha256: string): Promise<{ signs: Sign[]; unscanned?: string }> };
  close(): Promise<void>;
}

const POLL_MILLISECONDS = 2000;
const HOUR = 3_600_000;

export async function startIntel({ settings, log, store }: IntelOptions): Promise<Intel> {
  const stopping = new AbortController();
  const { signal } = stopping;
  setMaxListeners(0, signal);
  const { cache, isTemporary } = store
    ? { cache: installationCache(settings.dataDir), isTemporary: false }
    : await borrowCache(settings.dataDir);
  const builder = new Builder(
    { cacheFolder: cache.folder, yara: settings.yaraBuild, maxBytes: settings.feedMaxSize },
    signal,
  );
  const installation = store ? storedInstallation(store, builder) : cachedInstallation(settings.dataDir, builder);
  const parts = { settings, log, builder, installation };
  const current = new Current(parts, await load(parts), signal);
  const outside = settings.clamdUrl ? ["ClamAV"] : [];

  // Polling works on every file system and on both stores, and marks this process's files in the cache as in use.
  const timers = [setInterval(() => current.poll(), POLL_MILLISECONDS).unref()];
  const sweep = (age: number) => (current.error ? undefined : cache.sweep(Date.now() - age).catch(() => {}));
  timers.push(setInterval(sweep, HOUR, HOUR).unref());
  await sweep(30 * 24 * HOUR);

  return {
    snapshot: () => current.loaded.snapshot,
    lists: () => current.loaded.lists,
    status: () => statusOf(current.loaded, outside, current.error),
    refresh: () => current.refresh(),
    onChange(listener) {
      current.listeners.add(listener);
      return () => current.listeners.delete(listener);
    },
    async close() {
      for (const timer of timers) clearInterval(timer);
      stopping.abort();
      await current.idle();
      if (isTemporary) await rm(cache.folder, { recursive: true, force: true });
    },
  };
}
