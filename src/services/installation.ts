import { EventEmitter, setMaxListeners } from "node:events";
import { browserFrom } from "../analysis/browser/browser.ts";
import { chooseConfinement } from "../analysis/confinement/index.ts";
import { AnalysisPool } from "../analysis/pool/pool.ts";
import { visitOptionsFrom } from "../analysis/url/analyse.ts";
import { type IntelOptions, startIntel } from "../intel/intel.ts";
import type { Log } from "../log.ts";
import type { Settings } from "../settings/index.ts";
import { openStore } from "../store/open.ts";
import { PASSWORD_COST } from "./accounts/credentials.ts";
import { saveTallies } from "./admin/tallies.ts";
import type { Context, PasswordCost } from "./context.ts";
import { allFeatures } from "./features.ts";
import { sweepSpool } from "./files/spool.ts";
import { startWorkers } from "./jobs/workers.ts";

export interface Installation {
  context: Context;
  /** Begins to take jobs and chores, unless WORKERS is 0. */
  work(): void;
  /** Stops taking jobs, and lets those in progress finish or hands them back to the queue. */
  drain(): Promise<void>;
  close(): Promise<void>;
}

/** What a test may replace, to save itself time. None of it is a setting. */
export interface Shortcuts {
  intel?: Pick<IntelOptions, "builderClass">;
  passwordCost?: PasswordCost;
}

export async function openInstallation(settings: Settings, log: Log, shortcuts: Shortcuts = {}): Promise<Installation> {
  const confinement = chooseConfinement(settings);
  const browser = browserFrom(settings, confinement);
  const store = await openStore(settings);
  const intel = await startIntel({ settings, log, store, ...shortcuts.intel }).catch(async (error: unknown) => {
    await store.close();
    throw error;
  });
  const newPool = (size: number, isBackground = false) =>
    new AnalysisPool({
      size,
      workerMemory: settings.workerMemory,
      limits: settings,
      log,
      isBackground,
      confinement,
      browser,
    });
  const shutdown = new AbortController();
  setMaxListeners(0, shutdown.signal);
  const context: Context = {
    settings,
    log,
    store,
    db: (spec) => store.collection(spec),
    intel,
    pool: newPool(Math.max(settings.workers, 1)),
    backgroundPool: newPool(1, true),
    browser,
    visitOptions: settings.urlFetch ? visitOptionsFrom(settings) : undefined,
    passwordCost: shortcuts.passwordCost ?? PASSWORD_COST,
    features: allFeatures,
    signals: new EventEmitter().setMaxListeners(0),
    closing: shutdown.signal,
  };
  await sweepSpool(context);
  let working: Promise<void> | undefined;
  const drain = async (): Promise<void> => {
    shutdown.abort();
    await working;
  };
  return {
    context,
    work() {
      if (settings.workers > 0) working ??= startWorkers(context);
    },
    drain,
    async close() {
      await drain();
      await Promise.all([context.pool.close(), context.backgroundPool.close(), intel.close()]);
      await saveTallies(context);
      await store.close();
    },
  };
}
