import type { Finding, Hashes, Unscanned, Verdict } from "../../analysis/report.ts";
import type { CollectionSpec } from "../store.ts";

export interface VerdictChange {
  at: number;
  verdict: Verdict;
  securityLevel: number;
}

/** What one user submitted. Lists load these, so they stay small, and carry a copy of their owner's verdict. */
export interface Entry {
  userId: string;
  private: boolean;
  /** Its owner sent it for review, so analysts see it although it is private. */
  forReview?: boolean;
  createdAt: number;
  submittedAt: number;
  timesSubmitted: number;
  /** Null until the first scan ends. */
  verdict: Verdict | null;
  securityLevel: number;
  /** Oldest first. It begins with what its owner could see of earlier entries. */
  history: VerdictChange[];
}

export const PASSWORD_RESULTS = ["opened", "wrong", "needless"] as const;
export type PasswordResult = (typeof PASSWORD_RESULTS)[number];

/** How rules that test names see a file under an entry's names, where that differs from the shared report. */
export interface NameMatches {
  added: Finding[];
  /** The source and name of each shared finding that none of its names earns. */
  quiet: string[];
  gaps: Unscanned[];
}

export interface FileEntry extends Entry, Hashes {
  _id: number;
  fileName: string;
  /** Names under which the same user sent the same bytes later. */
  otherNames: string[];
  /** The name of the last upload, where that was not the first. */
  latestName?: string;
  nameMatches?: NameMatches;
  size: number;
  type: string | null;
  /** For a mail: whom it is judged by, which is the first sender of one that was forwarded. */
  mail?: { from: string; subject: string; forwarded: boolean };
  /** Whether peers may fetch it. */
  shared: boolean;
  /** How many passwords are kept with it, and what became of the last one that was given. */
  keptPasswords?: number;
  lastPassword?: PasswordResult;
}

export const files: CollectionSpec<FileEntry> = {
  name: "files",
  indexes: [
    ["sha256"],
    ["md5"],
    ["sha1"],
    ["sha512"],
    ["userId", "_id"],
    ["userId", "submittedAt"],
    ["shared", "_id"],
    ["submittedAt"],
  ],
};

/** Sealed. They are apart from the entry, so that nothing which reads entries can show them. */
export interface FilePasswords {
  /** The entry's. */
  _id: number;
  sha256: string;
  /** Those that opened something. */
  kept: string[];
  /** Those that no scan has tried yet. */
  waiting: string[];
}

export const filePasswords: CollectionSpec<FilePasswords> = { name: "file_passwords", indexes: [["sha256"]] };

export interface UrlEntry extends Entry {
  /** Sorts by time of creation. */
  _id: string;
  /** As typed. */
  addr: string;
  /** Canonical. */
  url: string;
  /** The SHA-256 of `url`, and so the id of its report. */
  urlId: string;
  host: string;
  /** Whether its submitter ever asked for a visit. */
  visitWanted: boolean;
  /** The `urlId` of the address where its redirects end; its own while no visit says otherwise. */
  destination: string;
  /** The addresses that it redirects through. Those that merely share its destination are found on reading. */
  aliases: string[];
}

export const urls: CollectionSpec<UrlEntry> = {
  name: "urls",
  indexes: [["urlId"], ["destination"], ["userId", "_id"], ["userId", "submittedAt"], ["submittedAt"]],
};

export type AnyEntry = FileEntry | UrlEntry;
