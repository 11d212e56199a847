import type { CollectionSpec } from "../store.ts";

/** It outlives its delivery, without its content, so that the same key sends nothing more. */
export interface OutgoingMail {
  /** The SHA-256 of its key. */
  _id: string;
  to: string;
  state: "queued" | "sent" | "failed";
  /** Subject, text and headers as sealed JSON, since they may hold a one-time link. Empty once it has left the queue. */
  content: string;
  /** Why the last attempt failed. */
  error: string | null;
  createdAt: number;
}

export const outbox: CollectionSpec<OutgoingMail> = { name: "outbox", indexes: [["state", "createdAt"]] };

export const mailCollections = [outbox];
