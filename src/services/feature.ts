import type { FileAnalysis, UrlAnalysis, Verdict } from "../analysis/report.ts";
import type { User } from "../store/records/accounts.ts";
import type { Job, Lane } from "../store/records/coordination.ts";
import type { FileEntry, UrlEntry } from "../store/records/submissions.ts";
import type { Context } from "./context.ts";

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

/**
 * What one part of the product adds to the background work, and what it wants to hear of.
 * The file and URL events are delivered under that file's or URL's lock, so handlers are quick and queue anything slow.
 */
export interface Feature {
  jobs?: JobKind[];
  chores?: Chore[];
  fileJudged?(context: Context, event: Judged<FileEntry, FileAnalysis>): Promise<void>;
  urlJudged?(context: Context, event: Judged<UrlEntry, UrlAnalysis>): Promise<void>;
  /** The last entry is gone. */
  fileForgotten?(context: Context, sha256: string): Promise<void>;
  urlForgotten?(context: Context, urlId: string): Promise<void>;
  accountDeleted?(context: Context, user: User): Promise<void>;
}
