import type { Verdict } from "../../analysis/report.ts";
import type { Ruling } from "../../analysis/verdict/decision.ts";
import type { CollectionSpec } from "../store.ts";

/** It is kept in its subject's head, so that a look-up stays one read. */
export interface Decision extends Ruling {
  /** Sorts by time. */
  id: string;
  reason: string;
  /** The analyst's `profileId`. */
  by: string;
  at: number;
  /** It counts for those who see one of these. Once one is public, every other entry joins them. */
  entryIds: (string | number)[];
  /** Word of it, or of its withdrawal, has gone out. */
  isTold: boolean;
  /** It counts no more, and is kept only until that has been told. */
  isWithdrawn?: boolean;
}

export const CASE_STATES = ["open", "taken", "closed"] as const;
export type CaseState = (typeof CASE_STATES)[number];

export const CASE_CAUSES = ["asked", "reported", "flagged", "reopened"] as const;
export type CaseCause = (typeof CASE_CAUSES)[number];

/** A file or URL in the analysts' queue. Nothing in it comes from an entry that analysts may not see. */
export interface Case {
  /** `file:` and a SHA-256, or `url:` and a `urlId`. */
  _id: string;
  /** The entry that stands for it in the queue. */
  entryId: string | number;
  state: CaseState;
  /** The address of the analyst who took it. */
  takenBy: string | null;
  /** When it was last opened, and when its state last changed. */
  openedAt: number;
  changedAt: number;
  causes: CaseCause[];
  /** What speaks for a review at present. Only something new opens it again. */
  signals: string[];
  verdict: Verdict | null;
  decision: Pick<Decision, "id" | "verdict"> | null;
  /** Hashes of what the mails of one campaign share. */
  traits: string[];
  /** Equal for the cases of one campaign. */
  campaign: string;
}

export const cases: CollectionSpec<Case> = {
  name: "cases",
  indexes: [["state", "openedAt"], ["state", "changedAt"], ["campaign"], ["takenBy"]],
  lists: ["traits", "causes"],
};

/** Someone who forwarded a mail to the mailbox. */
export interface Reporter {
  address: string;
  subject: string;
  messageId: string;
  /** Why they get no answers; null if they do. */
  silence: string | null;
  /** What they were last told, and how many answers they have had. */
  told: string | null;
  answers: number;
}

/** A member's question, or a reported mail. */
export interface ReviewRequest {
  _id: string;
  caseId: string;
  /** The entry that it opened to analysts. Null for a question about what is public. */
  entryId: string | number | null;
  userId: string;
  note: string;
  at: number;
  isTold: boolean;
  reporter?: Reporter;
}

export const reviewRequests: CollectionSpec<ReviewRequest> = {
  name: "review_requests",
  indexes: [["caseId"], ["userId"]],
};

export const LISTED_KINDS = ["link", "domain", "sender", "hash"] as const;
export type ListedKind = (typeof LISTED_KINDS)[number];

/** An entry of the team's own list. */
export interface TeamListEntry {
  /** The entry as a line of a list file. */
  _id: string;
  kind: ListedKind;
  /** The analyst's `profileId`. */
  by: string;
  at: number;
  /** The cases whose decisions put it here. It goes when the last of them is taken back. */
  caseIds: string[];
}

export const teamList: CollectionSpec<TeamListEntry> = { name: "team_list", indexes: [["at"]], lists: ["caseIds"] };

/** A message that the mailbox could not take. It stays on the mail server, in a folder of its own. */
export interface SetAsideMail {
  /** The mailbox's UIDVALIDITY and the message's UID. */
  _id: string;
  at: number;
  from: string;
  subject: string;
  reason: string;
}

export const setAsideMail: CollectionSpec<SetAsideMail> = { name: "set_aside_mail", indexes: [["at"]] };

/** The members who get their notifications by mail too, by address. */
export const mailSubscribers: CollectionSpec<{ _id: string }> = { name: "mail_subscribers" };

export const deskCollections = [cases, reviewRequests, teamList, setAsideMail, mailSubscribers];
