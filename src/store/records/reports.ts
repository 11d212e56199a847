// A file or URL is a subject. Its head answers a look-up in one read; large evidence is in a body, read only when shown.
import type { CollectionSpec } from "../store.ts";
import type { Decision } from "./desk.ts";
import type { AnyEntry, FileEntry, UrlEntry } from "./submissions.ts";

/** Bodies whose ids are `key/0`, `key/1` and so on, each with some rows of one piece of evidence. */
export interface Parts {
  key: string;
  count: number;
}

export interface ReportHead {
  /** The entry whose passwords opened it. Null for the report that all submitters share. */
  entryId: number | null;
  analysedAt: number;
  rulesVersion: string;
  /** Which kinds of rules were loaded, in words. */
  protection: string;
  /** JSON: the whole evidence or, beside a body, enough of it to derive the verdict. Null where even that is large. */
  brief: string | null;
  hasBody: boolean;
  /** In place of a single body, for the largest evidence. */
  parts?: Parts;
  /** Beside `parts`, where the outline is too large for `brief`. */
  outlineParts?: Parts;
  /** The last scan could not open all that an earlier one did, so `rulesVersion` is the earlier one's. */
  isCarried?: boolean;
  /** When a URL's last visit began. */
  visitedAt?: number;
}

/** A scan that was asked for and may still be in the queue. */
export interface AwaitedScan {
  entryId: number | null;
  /** Changes when it is asked for again, so that a run which began before does not pass for it. */
  ticket: string;
}

export interface Head<Entry extends AnyEntry> {
  /** A file's SHA-256 or a URL's `urlId`. */
  _id: string;
  /** Copies, oldest first. */
  entries: Entry[];
  reports: ReportHead[];
  awaited: AwaitedScan[];
  /** When the stored bytes were found to differ from their SHA-256. */
  damagedAt?: number;
  /** Format 1 let overrides remove findings, and may have done so here. */
  needsRescan?: boolean;
  /** Oldest first. There are several only where they were made on different private entries. */
  decisions?: Decision[];
  /** The desk may have a case for it. */
  hasCase?: boolean;
}

export const fileHeads: CollectionSpec<Head<FileEntry>> = { name: "file_heads", readTogether: true };
export const urlHeads: CollectionSpec<Head<UrlEntry>> = { name: "url_heads", readTogether: true };

export interface ReportBody {
  /** The subject, `subject.entry id`, or that of a part. */
  _id: string;
  subject: string;
  /** JSON or, when large, that JSON gzipped and in base64. */
  evidence: string;
}

export const fileReports: CollectionSpec<ReportBody> = { name: "file_reports", indexes: [["subject"]] };
export const urlReports: CollectionSpec<ReportBody> = { name: "url_reports", indexes: [["subject"]] };

/** What a search reads. Public entries that have the same findings share one card, and a private entry has its own. */
export interface Searchable {
  private: boolean;
  forReview?: boolean;
  /** Empty unless it is private. */
  userId: string;
  createdAt: number;
  /** These three count its own entries and the public ones. */
  firstSeenAt: number;
  lastSeenAt: number;
  timesSeen: number;
  securityLevel: number;
  /** Engines with a suspicious or malicious finding. */
  positives: number;
  analysedAt: number | null;
  /** What a search, or an override, can find it by. */
  terms: string[];
  /** Of all the rest, so that a card which has not changed is not written again. */
  digest: string;
}

export interface Card<Id = string | number> extends Searchable {
  /** That of its newest entry. */
  _id: Id;
  entryIds: Id[];
  /** Some of its terms are the ids of slices. */
  hasSlices?: boolean;
}

/** Terms that did not fit on a card. */
export interface TermSlice {
  _id: string;
  /** `file:SHA-256` or `url:urlId`. */
  subject: string;
  terms: string[];
}

export const termSlices: CollectionSpec<TermSlice> = { name: "term_slices", indexes: [["subject"]], lists: ["terms"] };

/** The term of cards that the upgrade to format 2 has left work for. */
export const UNSETTLED = "mark:unsettled";

export interface FileCard extends Card<number>, Pick<FileEntry, "sha256" | "size" | "type"> {
  /** All its names, folded for searching. */
  searchName: string;
}

export interface UrlCard extends Card<string>, Pick<UrlEntry, "urlId" | "url"> {}

/** For the ranges and orders of a search. */
const SEARCH_INDEXES = [
  ["securityLevel"],
  ["positives"],
  ["analysedAt"],
  ["firstSeenAt"],
  ["lastSeenAt"],
  ["timesSeen"],
] as const;

export const fileCards: CollectionSpec<FileCard> = {
  name: "file_cards",
  indexes: [["sha256"], ["size"], ...SEARCH_INDEXES],
  lists: ["terms"],
};

export const urlCards: CollectionSpec<UrlCard> = {
  name: "url_cards",
  indexes: [["urlId"], ...SEARCH_INDEXES],
  lists: ["terms"],
};

/** What retention leaves of an entry, so that its link can say what became of it. It holds no name and no address. */
export interface Expiry extends Pick<AnyEntry, "userId" | "private" | "forReview"> {
  /** `kind:entry id`. */
  _id: string;
  kind: "file" | "url";
  /** A file's hashes, or a URL's id. */
  ids: string[];
  retentionDays: number;
  deletedAt: number;
}

export const expiries: CollectionSpec<Expiry> = {
  name: "expiries",
  indexes: [["userId", "deletedAt"], ["deletedAt"]],
  lists: ["ids"],
};

export const reportCollections = [
  fileHeads,
  urlHeads,
  fileReports,
  urlReports,
  fileCards,
  urlCards,
  termSlices,
  expiries,
];
