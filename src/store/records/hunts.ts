import type { Unscanned } from "../../analysis/report.ts";
import type { CollectionSpec } from "../store.ts";

export const HUNT_STATUSES = ["queued", "running", "finished", "cancelled", "stopped"] as const;

/** One member's YARA rules. Both kinds of hunt take their ids from one sequence. */
export interface RuleSet {
  _id: number;
  userId: string;
  name: string;
  source: string;
  ruleNames: string[];
  createdAt: number;
  /** Files in a row on which these rules failed or ran out of time. */
  strikes: number;
  /** Why the server stopped it. */
  problem: string | null;
}

/** A run over the stored files, newest first. It keeps no totals: they would remember files that have since been hidden. */
export interface Hunt extends RuleSet {
  status: (typeof HUNT_STATUSES)[number];
  /** It covers the entries that were created in this span. */
  since: number;
  until: number;
  /** Entries from this id upward are done. */
  position: number;
  startedAt: number | null;
  finishedAt: number | null;
}

export const hunts: CollectionSpec<Hunt> = { name: "hunts", indexes: [["userId", "_id"]] };

export interface LiveHunt extends RuleSet {
  enabled: boolean;
  updatedAt: number;
}

export const liveHunts: CollectionSpec<LiveHunt> = { name: "live_hunts", indexes: [["userId", "_id"], ["enabled"]] };

/** A new submission that one member's live hunts have yet to look at. */
export interface LiveHuntTask {
  /** `entry id:user id`. */
  _id: string;
  userId: string;
  sha256: string;
  huntIds: number[];
  at: number;
}

export const liveHuntTasks: CollectionSpec<LiveHuntTask> = {
  name: "live_hunt_tasks",
  indexes: [["userId", "at"], ["sha256"]],
};

export interface RuleHit {
  rule: string;
  /** Of the inner file that matched; empty for the file itself. */
  path: string;
  sha256: string;
}

/** A file that a hunt matched, could not examine in full, or both. */
export interface HuntResult {
  /** Sorts by time of creation. */
  _id: string;
  huntId: number;
  userId: string;
  live: boolean;
  /** The file's SHA-256. */
  subject: string;
  at: number;
  matched: boolean;
  incomplete: boolean;
  hits: RuleHit[];
  hitsLeftOut: number;
  unscanned: Pick<Unscanned, "path" | "cause" | "reason">[];
}

export const huntResults: CollectionSpec<HuntResult> = {
  name: "hunt_results",
  indexes: [
    ["huntId", "_id"],
    ["userId", "live", "_id"],
  ],
  unique: [["subject", "huntId"]],
};

export const huntCollections = [hunts, liveHunts, liveHuntTasks, huntResults];
