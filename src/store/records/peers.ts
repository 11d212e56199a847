import type { Verdict } from "../../analysis/report.ts";
import type { CollectionSpec } from "../store.ts";

/** A peer that an administrator added. Those in PEERS are not stored. */
export interface StoredPeer {
  /** Derived from `url`. */
  _id: string;
  url: string;
  name: string;
  /** Null where PEER_KEY is presented. */
  sealedKey: string | null;
}

export const peers: CollectionSpec<StoredPeer> = { name: "peers" };

/** Written when a file is first shared, and kept as long as the file. It does not say that the file is shared now. */
export interface StoredManifest {
  /** The file's SHA-256. */
  _id: string;
  chunks: string[];
}

export const manifests: CollectionSpec<StoredManifest> = { name: "manifests" };

export const SOURCE_STATES = ["asked", "sending", "finished", "lacking", "dropped"] as const;

/** One peer's part in a download. */
export interface Source {
  peerId: string;
  name: string;
  state: (typeof SOURCE_STATES)[number];
  /** Whether it ever said that it has the file. */
  offered: boolean;
  /** Of chunks that matched its manifest. */
  bytes: number;
  /** Its own verdict, which is never adopted. */
  opinion: Verdict | null;
  problem: string | null;
}

export interface Download {
  _id: number;
  userId: string;
  /** The MD5 or SHA-256 that was asked for. */
  hash: string;
  sha256: string;
  /** Name and size are a peer's claim until the file is rebuilt. */
  name: string;
  size: number;
  received: number;
  private: boolean;
  sources: Source[];
  createdAt: number;
  /** Null while it has a job. */
  endedAt: number | null;
  failure: { status: number; message: string } | null;
}

export const downloads: CollectionSpec<Download> = { name: "downloads", indexes: [["userId", "_id"], ["endedAt"]] };

export const peerCollections = [peers, manifests, downloads];
