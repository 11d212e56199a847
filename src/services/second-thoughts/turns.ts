// Long work in short slices, so that it holds up neither new scans nor other background work.
import { atMost, isNot } from "../../store/query.ts";
import { type Job, jobs } from "../../store/records/coordination.ts";
import { StoreFull, StoreUnavailable } from "../../store/store.ts";
import type { Context } from "../context.ts";
import { SECOND } from "../time.ts";

const SLICE = 2 * SECOND;
const GIVE_WAY = SECOND;

/** Does one file's worth of the work, and says how to go on. */
export type Step = () => Promise<"more" | "wait" | "done">;

/** Hands a running job back, to the end of its lane. With the lease given up, its worker leaves it in the queue. */
export async function comeBackLater(context: Context, job: Job, delay: number): Promise<void> {
  const table = context.db(jobs);
  const last = await table.findOne({ lane: job.lane }, ["-rank"]);
  const set = { leaseId: null, attempts: 0, availableAt: Date.now() + delay, rank: (last?.rank ?? 0) + 1 };
  await table.updateOne({ _id: job._id, leaseId: job.leaseId }, { set });
}

export async function workOneSlice(context: Context, job: Job, signal: AbortSignal, step: Step): Promise<void> {
  const table = context.db(jobs);
  const endsAt = Date.now() + SLICE;
  do {
    signal.throwIfAborted();
    const scansAreWaiting = (await table.count({ lane: "file", availableAt: atMost(Date.now()) }, 1)) > 0;
    const outcome = scansAreWaiting ? "wait" : await step();
    if (outcome === "done") return;
    if (outcome === "wait") return comeBackLater(context, job, GIVE_WAY);
  } while (Date.now() < endsAt);
  // A step cannot be cut short, so the time that it overran is paid back to whoever else has work.
  const othersHaveWork = (await table.count({ lane: job.lane, _id: isNot(job._id) }, 1)) > 0;
  await comeBackLater(context, job, othersHaveWork ? Date.now() - endsAt : 0);
}

/** Throws again what is no fault of the file in hand, so that the job comes back to that file. */
export function rethrowIfInterrupted(error: unknown, signal: AbortSignal): void {
  if (signal.aborted || error instanceof StoreUnavailable || error instanceof StoreFull) throw error;
}
