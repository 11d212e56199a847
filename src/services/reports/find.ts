// A file or URL as far as one caller may know of it.
import { messageOf } from "../../log.ts";
import type { Job } from "../../store/records/coordination.ts";
import type { Context } from "../context.ts";
import { pendingJobs, waitUntilDone } from "../jobs/queue.ts";
import { type Caller, isMember, ownEntry, type Sight, sightOf } from "../visibility.ts";
import { isOutOfDate, judgeInSight, reportOf, storedEvidence } from "./judge.ts";
import type { Depth, Report, SubjectKind, Types } from "./kind.ts";
import { recordListing, withListing } from "./listed.ts";
import { Subject } from "./subject.ts";

interface Located<T extends Types> {
  subject: Subject<T>;
  /** The caller's own entry, else the oldest. */
  entry: T["entry"];
  /** Every visible entry, oldest first. */
  entries: T["entry"][];
  pending: Job[];
}

export interface Found<T extends Types> extends Located<T> {
  /** The last finished scan, even while another is pending. */
  report: Report<T["analysis"]> | undefined;
}

export interface LookUp {
  waitSeconds?: number;
  /** By default members get the whole, and strangers, who are shown no details, the outline. */
  depth?: Depth;
}

function inSightOf<T extends Types>(caller: Caller, subject: Subject<T> | undefined): Located<T> | undefined {
  const { visible: entries } = sightOf(caller, subject?.entries ?? []);
  const entry = ownEntry(caller, entries) ?? entries[0];
  return subject && entry && { subject, entry, entries, pending: [] };
}

async function locate<T extends Types>(
  context: Context,
  caller: Caller,
  kind: SubjectKind<T>,
  id: string,
): Promise<Located<T> | undefined> {
  const located = inSightOf(caller, await Subject.read(context, kind, id));
  const awaited = located?.subject.awaitedJobs(located.entries) ?? [];
  if (!located || awaited.length === 0) return located;
  located.pending = await pendingJobs(context, awaited);
  // A job that is gone has written its report, perhaps after the head was read.
  return located.pending.length > 0 ? located : inSightOf(caller, await Subject.read(context, kind, id));
}

/** Only the head is read while waiting, so that many can wait for a large report. */
async function locateWhenDone<T extends Types>(
  context: Context,
  caller: Caller,
  kind: SubjectKind<T>,
  id: string,
  waitSeconds: number,
): Promise<Located<T> | undefined> {
  const read = async () => {
    const located = await locate(context, caller, kind, id);
    return { located, pending: located?.pending ?? [] };
  };
  return (await waitUntilDone(context, waitSeconds, read, caller.hasLeft)).located;
}

export async function findSubject<T extends Types>(
  context: Context,
  caller: Caller,
  kind: SubjectKind<T>,
  id: string,
  { waitSeconds = 0, depth = isMember(caller) ? "whole" : "outline" }: LookUp = {},
): Promise<Found<T> | undefined> {
  const located = await (waitSeconds > 0
    ? locateWhenDone(context, caller, kind, id, waitSeconds)
    : locate(context, caller, kind, id));
  if (!located) return undefined;
  const { subject, entry, entries, pending } = located;
  return { subject, entry, entries, pending, report: await reportInSight(subject, sightOf(caller, entries), depth) };
}

export async function reportInSight<T extends Types>(
  subject: Subject<T>,
  sight: Sight<T["entry"]>,
  depth: Depth,
): Promise<Report<T["analysis"]> | undefined> {
  const { context } = subject;
  // A report that no visible entry was judged by was made for someone's private entry.
  if (sight.visible.every((entry) => entry.verdict === null)) return undefined;
  const stored = await storedEvidence(subject, sight, depth);
  if (!stored) return undefined;
  const analysis = isOutOfDate(context, stored) ? withListing(subject, stored.analysis) : stored.analysis;
  if (analysis !== stored.analysis) {
    // A store that cannot write must not fail the look-up.
    await recordListing(context, subject.kind, subject.id).catch((error: unknown) =>
      context.log.warn({ subject: subject.id, error: messageOf(error) }, "A list's match could not be recorded"),
    );
  }
  return judgeInSight(subject, reportOf(stored, analysis), sight, context.intel.overrides());
}
