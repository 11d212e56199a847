import type { FileAnalysis, UrlAnalysis, Verdict } from "../analysis/report.ts";
import type { DecidedVerdict } from "../analysis/verdict/decision.ts";
import type { Settings } from "../settings/index.ts";
import type { User } from "../store/records/accounts.ts";
import type { Job, Lane } from "../store/records/coordination.ts";
import type { AnyEntry, FileEntry, UrlEntry } from "../store/records/submissions.ts";
import type { Context } from "./context.ts";
import type { Target } from "./desk/subjects.ts";
import type { Report, Types } from "./reports/kind.ts";
import type { Subject } from "./reports/subject.ts";

export interface JobKind {
  name: string;
  lane: Lane;
  /** May run more than once for one job. `signal` aborts when the lease is lost or the process shuts down. */
  run(context: Context, job: Job, signal: AbortSignal): Promise<void>;
  /** Records the failure, once the job has used up its attempts. */
  giveUp?(context: Context, job: Job): Promise<void>;
}

/** Work that one of the installation's worker processes does at an interval. */
export interface Chore {
  name: string;
  every: number;
  run(context: Context): Promise<void>;
}

/** An entry got a verdict: from its first scan or from a report that was already there (`before` is null), or anew. */
export interface Judged<Entry, Analysis> {
  entry: Entry;
  before: Verdict | null;
  analysis: Analysis;
  analysedAt: number;
  /** False where an override, or another submission, changed the verdict. */
  wasScanned: boolean;
  /** Its password has just opened something. */
  wasUnlocked: boolean;
}

/** A member asked an analyst, or a reported mail has been scanned. */
export interface ReviewRequested {
  /** Names the event, which a kill may cause to be told twice. */
  key: string;
  target: Target;
  /** With its verdict. Reported mail is always private, and so may be what a member asks about. */
  entry: AnyEntry;
  via: "site" | "mail";
  userId: string;
  note: string;
}

/** An analyst decided, or withdrew a decision. */
export interface Decided {
  /** Names the event, which a kill may cause to be told twice. */
  key: string;
  target: Target;
  /** Those that it counts for, private ones included. */
  entries: AnyEntry[];
  verdict: DecidedVerdict;
  reason: string;
  /** The `profileId` of the analyst who made it. */
  by: string;
  isWithdrawn: boolean;
}

/**
 * What one part of the product adds to the background work, and what it wants to hear of.
 * The file and URL events are delivered under that file's or URL's lock, so handlers are quick and queue anything slow.
 */
export interface Feature {
  jobs?: JobKind[];
  chores?: Chore[] | ((settings: Settings) => Chore[]);
  fileJudged?(context: Context, event: Judged<FileEntry, FileAnalysis>): Promise<void>;
  urlJudged?(context: Context, event: Judged<UrlEntry, UrlAnalysis>): Promise<void>;
  /** After any change. It may change the head, which is written next. */
  settled?<T extends Types>(
    subject: Subject<T>,
    reportOf: (entry: T["entry"]) => Report<T["analysis"]> | undefined,
  ): Promise<void>;
  reviewRequested?(context: Context, event: ReviewRequested): Promise<void>;
  decided?(context: Context, event: Decided): Promise<void>;
  /** The last entry is gone. */
  fileForgotten?(context: Context, sha256: string): Promise<void>;
  urlForgotten?(context: Context, urlId: string): Promise<void>;
  accountDeleted?(context: Context, user: User): Promise<void>;
}
