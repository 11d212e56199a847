// One pass over recent URLs and then files, newest first. A change of rules never restarts a pass: another follows it.

import { messageOf } from "../log.ts";
import { atLeast, below } from "../store/query.ts";
import { state } from "../store/records/coordination.ts";
import type { ReportHead } from "../store/records/reports.ts";
import { files, urls } from "../store/records/submissions.ts";
import type { Context } from "./context.ts";
import type { Feature, JobKind } from "./feature.ts";
import { fileKind } from "./files/records.ts";
import { scanStoredFile } from "./files/scan.ts";
import { enqueue, pendingJobs, statusOf } from "./jobs/queue.ts";
import { rethrowIfInterrupted, type Step, workOneSlice } from "./jobs/slices.ts";
import { isOutOfDate } from "./reports/judge.ts";
import type { SubjectKind, Types } from "./reports/kind.ts";
import { Subject } from "./reports/subject.ts";
import { DAY, SECOND } from "./time.ts";
import { urlKind } from "./urls/records.ts";
import { scanStoredUrl } from "./urls/scan.ts";

interface Sweep {
  /** What the whole pass has been made with; empty where that changed on the way. */
  basis: string;
  stage: "urls" | "files" | "done";
  /** The id of the stage's last entry that is done. */
  position?: string | number;
}

/** Stored installations have the pass under this key. */
const STATE_ID = "second-thoughts";

/** A re-check is due, cannot begin yet, or would say nothing new. */
async function needOf<T extends Types>(
  context: Context,
  kind: SubjectKind<T>,
  id: string,
): Promise<"due" | "wait" | "none"> {
  const subject = await Subject.read(context, kind, id);
  if (!subject) return "none";
  const pending = await pendingJobs(context, subject.awaitedJobs(subject.entries));
  // A scan that is running may have begun with the old rules. One that is still queued will have the new.
  if (statusOf(pending) === "running") return "wait";
  if (pending.length > 0) return "none";
  const isStale = (report: ReportHead) => !report.isCarried && isOutOfDate(context, report);
  return !subject.report() || subject.head.reports.some(isStale) ? "due" : "none";
}

const STAGES = {
  urls: {
    following: "files",
    async next(context: Context, where: object) {
      const entry = await context.db(urls).findOne(where, ["-_id"]);
      return entry && { position: entry._id, subject: entry.urlId };
    },
    needOf: (context: Context, urlId: string) => needOf(context, urlKind, urlId),
    scan: (context: Context, urlId: string, signal: AbortSignal) => scanStoredUrl(context, urlId, { signal }),
  },
  files: {
    following: "done",
    async next(context: Context, where: object) {
      const entry = await context.db(files).findOne(where, ["-_id"]);
      return entry && { position: entry._id, subject: entry.sha256 };
    },
    needOf: (context: Context, sha256: string) => needOf(context, fileKind, sha256),
    scan: (context: Context, sha256: string, signal: AbortSignal) =>
      scanStoredFile(context, sha256, { pool: context.backgroundPool, signal }),
  },
} as const;

const basisOf = (context: Context): string => `${context.intel.snapshot().version} ${context.settings.recheckDays}`;

/** The pass that is under way or due. */
async function dueSweep(context: Context): Promise<Sweep | undefined> {
  if (context.settings.recheckDays === 0) return undefined;
  const stored = await context.db(state).get(STATE_ID);
  const last: Sweep | undefined = stored && JSON.parse(stored.json);
  if (last && last.stage !== "done") return last;
  return last?.basis === basisOf(context) ? undefined : { basis: basisOf(context), stage: "urls" };
}

/** Compares with the store rather than listening for changes, and so notices those made while nothing was running. */
export async function sweepIfDue(context: Context): Promise<void> {
  if (await dueSweep(context)) await enqueue(context, recheck, "recent");
}

async function checkNext(context: Context, signal: AbortSignal): ReturnType<Step> {
  const sweep = await dueSweep(context);
  if (!sweep || sweep.stage === "done") return "done";
  const stage = STAGES[sweep.stage];
  const next = await stage.next(context, {
    submittedAt: atLeast(Date.now() - context.settings.recheckDays * DAY),
    ...(sweep.position !== undefined && { _id: below(sweep.position) }),
  });
  const need = next && (await stage.needOf(context, next.subject));
  if (need === "wait") return "wait";
  const basis = sweep.basis === basisOf(context) ? sweep.basis : "";
  if (next && need === "due") {
    await stage.scan(context, next.subject, signal).catch((error: unknown) => {
      rethrowIfInterrupted(error, signal);
      context.log.warn({ subject: next.subject, error: messageOf(error) }, "A re-check failed");
    });
  }
  const onward: Sweep = { basis, stage: next ? sweep.stage : stage.following, position: next?.position };
  await context.db(state).put({ _id: STATE_ID, json: JSON.stringify(onward) });
  return "more";
}

const recheck: JobKind = {
  name: "recheck",
  lane: "background",
  async run(context, job, signal) {
    // Another process may have been the one to notice the change.
    await context.intel.refresh();
    await workOneSlice(context, job, signal, () => checkNext(context, signal));
  },
};

export const rechecking: Feature = {
  jobs: [recheck],
  chores: [{ name: "rechecks", every: 5 * SECOND, run: sweepIfDue }],
};
