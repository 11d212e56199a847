import type { CollectionSpec } from "../store.ts";

/** Indicators that a member waits for. */
export interface Watch {
  _id: string;
  userId: string;
  name: string;
  count: number;
  createdAt: number;
}

export interface WatchedIndicator {
  /** Sorts in the order of the text that it came from. */
  _id: string;
  watchId: string;
  userId: string;
  kind: "md5" | "sha1" | "sha256" | "sha512" | "url" | "domain" | "ip" | "email";
  value: string;
  /** A submission with any of these search terms holds it. */
  terms: string[];
}

export const watches: CollectionSpec<Watch> = { name: "watches", indexes: [["userId"]] };

export const watchedIndicators: CollectionSpec<WatchedIndicator> = {
  name: "watched_indicators",
  indexes: [["watchId"], ["userId"]],
  lists: ["terms"],
};

export const watchCollections = [watches, watchedIndicators];
