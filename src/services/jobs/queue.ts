import { plural } from "../../format.ts";
import { above, oneOf } from "../../store/query.ts";
import { type Job, jobs } from "../../store/records/coordination.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { tooMany } from "../refusal.ts";
import { SECOND } from "../time.ts";

export type Status = "queued" | "running" | "done";
type KindName = Pick<JobKind, "name" | "lane">;

export const POLL_INTERVAL = 250;
export const MAX_WAIT_SECONDS = 300;

export const jobId = (kind: KindName, target: string): string => `${kind.name}:${target}`;

export interface JobRequest {
  /** Whose turn it takes; empty for the server's own work. */
  userId?: string;
  /** With input, a job that is already running runs once more. Without, that run serves. */
  input?: Job["input"];
  delay?: number;
  /** A job that is waiting already gets this delay in place of its own. */
  isSooner?: boolean;
}

export async function enqueue(
  context: Context,
  kind: KindName,
  target: string,
  request: JobRequest = {},
): Promise<void> {
  const { userId = "", input, delay = 0 } = request;
  const table = context.db(jobs);
  const { lane } = kind;
  const _id = jobId(kind, target);
  // Fair queueing: a job goes one behind its owner's last, or one behind the head where the owner has none waiting.
  const before = (await table.findOne({ userId, lane }, ["-rank"])) ?? (await table.findOne({ lane }, ["rank"]));
  const rank = (before?.rank ?? 0) + 1;
  const now = Date.now();
  const job: Job = {
    _id,
    kind: kind.name,
    target,
    lane,
    userId,
    rank,
    input: input ?? {},
    availableAt: now + delay,
    leaseId: null,
    attempts: 0,
    revision: 0,
    createdAt: now,
  };
  if (input) await table.upsert(job, { set: { input }, increment: { revision: 1 } });
  else if (!(await table.insert(job))) await table.updateOne({ _id, rank: above(rank) }, { set: { rank } });
  if (request.isSooner) await table.updateOne({ _id, leaseId: null }, { set: { availableAt: now + delay } });
  context.signals.emit(`queued:${lane}`);
}

export async function checkRoomInQueue(context: Context, kind: KindName, userId: string): Promise<void> {
  const { rateLimit, maxQueuedPerUser } = context.settings;
  if (!rateLimit) return;
  if ((await context.db(jobs).count({ userId, lane: kind.lane }, maxQueuedPerUser)) < maxQueuedPerUser) return;
  throw tooMany(`You already have ${plural(maxQueuedPerUser, "scan")} waiting. Try again when some are done.`, 30);
}

export async function pendingJobs(context: Context, ids: readonly string[]): Promise<Job[]> {
  const [only] = ids;
  if (only === undefined || ids.length > 1) return context.db(jobs).find({ _id: oneOf(ids) });
  const job = await context.db(jobs).get(only);
  return job ? [job] : [];
}

/** A report has no status of its own: it is done when no job is left to write it. */
export function statusOf(pending: readonly Job[]): Status {
  if (pending.length === 0) return "done";
  return pending.some((job) => job.leaseId !== null && job.availableAt > Date.now()) ? "running" : "queued";
}

/** Resolves when this process signals `event`, after `timeout`, or at shutdown. */
export async function pause({ closing, signals }: Context, event: string, timeout: number): Promise<void> {
  if (closing.aborted) return;
  await new Promise<void>((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      closing.removeEventListener("abort", end);
      signals.off(event, end);
      resolve();
    };
    const timer = setTimeout(end, timeout);
    closing.addEventListener("abort", end);
    signals.on(event, end);
  });
}

/** One turn of a polling loop: pauses if `look` finds nothing, unless `event` came while it was looking. */
export async function lookOrPause<T>(
  context: Context,
  event: string,
  timeout: number,
  look: () => Promise<T>,
): Promise<T> {
  let hasNews = false;
  const note = () => {
    hasNews = true;
  };
  context.signals.on(event, note);
  const found = await look().finally(() => context.signals.off(event, note));
  if (!found && !hasNews) await pause(context, event, timeout);
  return found;
}

/** Reads until what is read is done or the time is up. `read` names the jobs that it is waiting for. */
export async function waitUntilDone<T extends { pending: readonly Job[] }>(
  context: Context,
  seconds: number,
  read: () => Promise<T>,
  hasLeft?: () => boolean,
): Promise<T> {
  const deadline = Date.now() + Math.min(seconds, MAX_WAIT_SECONDS) * SECOND;
  const hasTime = () => Date.now() < deadline && !context.closing.aborted && !hasLeft?.();
  for (;;) {
    const result = await read();
    const [job] = result.pending;
    if (!job || !hasTime()) return result;
    const isGone = async () => !(await context.db(jobs).get(job._id));
    while (hasTime()) {
      const timeout = Math.min(POLL_INTERVAL, deadline - Date.now());
      if (await lookOrPause(context, `finished:${job._id}`, timeout, isGone)) break;
    }
  }
}
