import { setMaxListeners } from "node:events";
import { rm } from "node:fs/promises";
import type { IntelSnapshot } from "../analysis/engines/index.ts";
import type { Lists } from "../analysis/engines/lists.ts";
import { fallbackWarning } from "../analysis/engines/yara-runtime.ts";
import { NO_OVERRIDES, type Overrides } from "../analysis/verdict/overrides.ts";
import type { Log } from "../log.ts";
import type { Settings } from "../settings/index.ts";
import type { Store } from "../store/store.ts";
import { type Administration, administration, refuse } from "./administration.ts";
import { Builder } from "./build/builder.ts";
import { borrowCache, installationCache } from "./cache.ts";
import { Current, type Listener } from "./current.ts";
import { Copies } from "./feeds/copies.ts";
import { keepUpdated } from "./feeds/schedule.ts";
import { Updater } from "./feeds/updater.ts";
import { cachedInstallation, storedInstallation } from "./installed.ts";
import { load } from "./loader.ts";
import { type IntelStatus, statusOf } from "./status.ts";
import { type Upstream, upstreamOf } from "./upstream.ts";

export interface IntelOptions {
  settings: Settings;
  log: Log;
  /** Without one, nothing is downloaded, and what the installation in DATA_DIR has already is used. */
  store?: Store;
  /** False for a short command: feeds are then downloaded only by `updateNow`. */
  schedule?: boolean;
  /** How often to look for changes to the rules and lists. */
  pollMilliseconds?: number;
  builderClass?: typeof Builder;
}

export interface Intel extends Administration {
  snapshot(): IntelSnapshot;
  /** Look-ups in this process. Ask for it each time: it is replaced when the lists change. */
  lists(): Pick<Lists, "checkUrl" | "checkHost" | "checkHash" | "checkSender">;
  overrides(): Overrides;
  status(): IntelStatus;
  /** Picks up any change made until `time`, or else until now. It never rejects: what cannot be loaded shows in the status. */
  refresh(time?: number): Promise<void>;
  /** Called when the version changes. Returns a function that ends the calls. */
  onChange(listener: Listener): () => void;
  upstream?: Upstream;
  /** Call it before closing the store. */
  close(): Promise<void>;
}

const POLL_MILLISECONDS = 2000;
const HOUR = 3_600_000;

export async function startIntel(options: IntelOptions): Promise<Intel> {
  const { settings, log, store, schedule = true, pollMilliseconds = POLL_MILLISECONDS } = options;
  const stopping = new AbortController();
  const { signal } = stopping;
  setMaxListeners(0, signal);
  const { cache, isTemporary } = store
    ? { cache: installationCache(settings.dataDir), isTemporary: false }
    : await borrowCache(settings.dataDir);
  const builder = new (options.builderClass ?? Builder)(
    { cacheFolder: cache.folder, yara: settings.yaraBuild, maxBytes: settings.feedMaxSize },
    signal,
  );
  const installation = store ? storedInstallation(store, builder) : cachedInstallation(settings.dataDir, builder);
  const loading = { settings, log, builder, installation };
  const current = new Current(loading, await load(loading), signal);
  if (current.loaded.built.yara === "wasm") log.warn({}, fallbackWarning(settings.yaraBuild));
  const upstream = store && upstreamOf(settings, store, signal);
  const outside = [...(settings.clamdUrl ? ["ClamAV"] : []), ...(upstream ? [upstream.name] : [])];
  const status = () => statusOf(current.loaded, outside, current.error);

  // Polling works on every file system and on both stores, and marks this process's files in the cache as in use.
  const polling = setInterval(() => current.poll(), pollMilliseconds).unref();
  const sweep = (age: number) => (current.error ? undefined : cache.sweep(Date.now() - age).catch(() => {}));
  const sweeping = setInterval(sweep, HOUR, HOUR).unref();
  await sweep(30 * 24 * HOUR);

  const stored = store && { settings, store, cache, builder, signal, copies: new Copies(store, builder) };
  const parts = stored && { ...stored, updater: new Updater(stored) };
  const busy = new Set<Promise<unknown>>();
  if (parts && schedule && settings.feeds !== "off") {
    busy.add(keepUpdated({ ...parts, log, settle: () => current.refresh().then(() => status().protection) }));
  }

  return {
    ...administration(async (operation) => {
      const running = operation(parts ?? refuse("This needs the installation's store."));
      busy.add(running);
      const result = await running.finally(() => busy.delete(running));
      await current.refresh();
      return result;
    }),
    snapshot: () => current.loaded.snapshot,
    lists: () => current.loaded.lists,
    overrides: () => current.loaded.snapshot.overrides ?? NO_OVERRIDES,
    status,
    refresh: (time) => (time === undefined ? current.refresh() : current.refreshFor(time)),
    onChange(listener) {
      current.listeners.add(listener);
      return () => current.listeners.delete(listener);
    },
    upstream,
    async close() {
      clearInterval(polling);
      clearInterval(sweeping);
      stopping.abort();
      await Promise.allSettled([...busy, current.idle()]);
      if (isTemporary) await rm(cache.folder, { recursive: true, force: true });
    },
  };
}
