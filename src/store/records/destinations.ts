import type { CollectionSpec } from "../store.ts";

export const CHAT_KINDS = ["slack", "teams", "mattermost"] as const;
export type ChatKind = (typeof CHAT_KINDS)[number];

/** A chat channel that gets alerts. */
export interface Destination {
  _id: string;
  kind: ChatKind;
  name: string;
  /** Sealed, since whoever has the address can post to the channel. */
  url: string;
  host: string;
  events: string[];
  createdAt: number;
  lastSentAt: number | null;
  /** Why the last attempt failed; null once one succeeds. */
  problem: string | null;
}

export const destinations: CollectionSpec<Destination> = { name: "destinations" };
