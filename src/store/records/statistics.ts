import type { Verdict } from "../../analysis/report.ts";
import type { CollectionSpec } from "../store.ts";

export interface VerdictTally extends Record<Verdict, number> {
  /** `file:2026-01-31`: that day's new entries, by their latest verdict. `file:scans`: every verdict ever given. */
  _id: string;
}

/** How an engine that depends on another machine has fared lately. */
export interface EngineRecord {
  /** The engine's name. */
  _id: string;
  lastUsedAt: number;
  failuresInARow: number;
  lastFailure: string;
}

export const verdictTallies: CollectionSpec<VerdictTally> = { name: "verdict_tallies" };
export const engineRecords: CollectionSpec<EngineRecord> = { name: "engine_records" };

export const statisticsCollections = [verdictTallies, engineRecords];
