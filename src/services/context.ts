import type { EventEmitter } from "node:events";
import type { Browser } from "../analysis/browser/browser.ts";
import type { AnalysisPool } from "../analysis/pool/pool.ts";
import type { VisitOptions } from "../analysis/url/analyse.ts";
import type { Intel } from "../intel/intel.ts";
import type { Log } from "../log.ts";
import type { Settings } from "../settings/index.ts";
import type { Collection, CollectionSpec, Store, StoredRecord } from "../store/store.ts";
import type { Feature } from "./feature.ts";

/** Argon2's parameters for a new password. A stored hash carries its own. */
export interface PasswordCost {
  memoryCost: number;
  timeCost: number;
}

/**
 * One running process's view of the installation. Every service function takes it first.
 * `together` makes copies of it, so whatever is remembered for an installation is keyed by its `settings`.
 */
export interface Context {
  settings: Settings;
  log: Log;
  store: Store;
  db<T extends StoredRecord>(spec: CollectionSpec<T>): Collection<T>;
  intel: Intel;
  /** For scans that someone is waiting for. */
  pool: AnalysisPool;
  /** For hunts and re-checks, so that they never take a new scan's place. */
  backgroundPool: AnalysisPool;
  /** Undefined without BROWSER_PATH. */
  browser?: Browser;
  /** Undefined while URL_FETCH is off. */
  visitOptions: VisitOptions | undefined;
  passwordCost: PasswordCost;
  features: readonly Feature[];
  /** News of jobs within this process. It only saves waiting: other processes find out by polling. */
  signals: EventEmitter;
  /** Aborted when the process begins to shut down. */
  closing: AbortSignal;
}

/** The writes that `work` makes with the context that it is given share a commit. See `Store.together`. */
export function together<Result>(context: Context, work: (context: Context) => Promise<Result>): Promise<Result> {
  return context.store.together((store) =>
    work(store === context.store ? context : { ...context, store, db: (spec) => store.collection(spec) }),
  );
}
