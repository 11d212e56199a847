import type { Scalar } from "../query.ts";
import type { CollectionSpec } from "../store.ts";

/** Each lane has its own workers, so that slow sites, peers and hunts never hold up a file's scan. */
export type Lane = "file" | "url" | "transfer" | "background";

export interface Job {
  /** `kind:target`, so that work which is asked for twice is queued once. */
  _id: string;
  kind: string;
  target: string;
  lane: Lane;
  userId: string;
  /** The lowest goes first. */
  rank: number;
  /** When it may be claimed: at once, after a delay, or when its lease runs out. */
  availableAt: number;
  leaseId: string | null;
  attempts: number;
  /** Rises when it is asked for again with new input, which a run in progress has not seen. */
  revision: number;
  input: Record<string, Scalar>;
  createdAt: number;
}

export const jobs: CollectionSpec<Job> = {
  name: "jobs",
  indexes: [
    ["lane", "rank"],
    ["userId", "lane", "rank"],
  ],
};

export interface Lock {
  _id: string;
  holder: string;
  expiresAt: number;
}

export const locks: CollectionSpec<Lock> = { name: "locks" };

/** Sequences of ids, and counts of requests and failed logins in a window of time. */
export interface Counter {
  _id: string;
  value: number;
  expiresAt: number | null;
}

export const counters: CollectionSpec<Counter> = { name: "counters", indexes: [["expiresAt"]] };

/** Single values of the whole installation, as JSON. */
export interface State {
  _id: string;
  json: string;
}

export const state: CollectionSpec<State> = { name: "state" };
