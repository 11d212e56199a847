import type { Hashes, Verdict } from "../../analysis/report.ts";
import type { CollectionSpec } from "../store.ts";

/** What one user submitted. The verdict is copied from its report, so that lists and searches need no join. */
export interface Entry {
  userId: string;
  private: boolean;
  createdAt: number;
  submittedAt: number;
  timesSubmitted: number;
  /** The three above, over this entry and the public entries of the same file or URL. */
  firstSeenAt: number;
  lastSeenAt: number;
  timesSeen: number;
  /** Null until the first scan ends. */
  verdict: Verdict | null;
  securityLevel: number;
  /** Engines with a suspicious or malicious finding. */
  positives: number;
  analysedAt: number | null;
  /** What a search can find it by. */
  terms: string[];
}

/** For the ranges and orders of a search. */
const SEARCH_INDEXES = [
  ["securityLevel"],
  ["positives"],
  ["analysedAt"],
  ["firstSeenAt"],
  ["lastSeenAt"],
  ["timesSeen"],
] as const;

export interface FileEntry extends Entry, Hashes {
  _id: number;
  fileName: string;
  /** Names under which the same user sent the same bytes later. */
  otherNames: string[];
  /** All its names, folded for searching. */
  searchName: string;
  size: number;
  type: string | null;
  /** Whether it was scanned with a password, and so has a report of its own. */
  hasOwnReport: boolean;
  /** Whether peers may fetch it. */
  shared: boolean;
}

export const files: CollectionSpec<FileEntry> = {
  name: "files",
  indexes: [
    ["sha256"],
    ["md5"],
    ["sha1"],
    ["sha512"],
    ["userId", "_id"],
    ["shared", "_id"],
    ["submittedAt"],
    ["size"],
    ...SEARCH_INDEXES,
  ],
  lists: ["terms"],
};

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
  indexes: [["urlId"], ["destination"], ["userId", "_id"], ["submittedAt"], ...SEARCH_INDEXES],
  lists: ["terms"],
};

export interface VerdictChange {
  at: number;
  verdict: Verdict;
  securityLevel: number;
}

export interface StoredReport {
  /** A file's SHA-256; `SHA-256.entry id` for what one entry's password unlocked; a URL's `urlId`. */
  _id: string;
  /** The file's SHA-256 or the URL's `urlId`. */
  subject: string;
  /** The analysis as JSON or, when large, as that JSON gzipped and in base64. */
  analysis: string;
  analysedAt: number;
  rulesVersion: string;
  /** Which kinds of rules were loaded, in words. */
  protection: string;
  history: VerdictChange[];
}

export const fileReports: CollectionSpec<StoredReport> = { name: "file_reports", indexes: [["subject"]] };
export const urlReports: CollectionSpec<StoredReport> = { name: "url_reports" };
