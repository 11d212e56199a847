import type { Verdict } from "../../analysis/report.ts";
import type { DecidedVerdict } from "../../analysis/verdict/decision.ts";
import type { CollectionSpec } from "../store.ts";
import { destinations } from "./destinations.ts";
import { watchCollections } from "./watches.ts";

export type News =
  | { kind: "verdict"; before: Verdict; verdict: Verdict; securityLevel: number; findings: string[] }
  | { kind: "decision"; decision: DecidedVerdict; reason: string; withdrawn: boolean }
  | { kind: "match"; huntName: string; rules: string[] }
  | { kind: "sighting"; watchName: string; indicators: string[]; count: number }
  | { kind: "paused"; huntName: string; problem: string };

/** It holds no file name or address: those are looked up on reading, among what its reader may see by then. */
export interface Notification {
  /** Sorts by time of creation. */
  _id: string;
  userId: string;
  at: number;
  read: boolean;
  /** Names the event, so that one which is delivered twice is told once. */
  key: string;
  /** A file's SHA-256 or a URL's `urlId`; empty for news of a hunt alone. */
  subject: string;
  subjectKind: "file" | "url" | null;
  huntId: number | null;
  watchId?: string;
  news: News;
}

export const notifications: CollectionSpec<Notification> = {
  name: "notifications",
  indexes: [["userId", "_id"], ["userId", "read"], ["key"], ["subject"]],
};

export const notificationCollections = [notifications, destinations, ...watchCollections];
