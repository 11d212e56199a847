// Long work in short slices, so that it holds up neither new scans nor other background work.
import { allOf, atMost, noneOf, oneOf } from "../../store/query.ts";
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

/** A step cannot be cut short, so a job that overran its slice rests as long again, while another has work to do. */
const restingUntil = new Map<string, number>();

async function mustRest(context: Context, { _id, lane }: Job): Promise<boolean> {
  for (const [id, until] of restingUntil) if (until <= Date.now()) restingUntil.delete(id);
  if (!restingUntil.has(_id)) return false;
  const others = allOf<Job>({ lane }, noneOf({ _id: oneOf([...restingUntil.keys()]) }));
  return (await context.db(jobs).count(others, 1)) > 0;
}

export async function workOneSlice(context: Context, job: Job, signal: AbortSignal, step: Step): Promise<void> {
  if (await mustRest(context, job)) return comeBackLater(context, job, GIVE_WAY);
  const endsAt = Date.now() + SLICE;
  let outcome: Awaited<ReturnType<Step>>;
  do {
    signal.throwIfAborted();
    const scansAreWaiting = (await context.db(jobs).count({ lane: "file", availableAt: atMost(Date.now()) }, 1)) > 0;
    outcome = scansAreWaiting ? "wait" : await step();
  } while (outcome === "more" && Date.now() < endsAt);
  const overrun = Date.now() - endsAt;
  if (overrun > SLICE) restingUntil.set(job._id, Date.now() + overrun);
  if (outcome !== "done") await comeBackLater(context, job, outcome === "wait" ? GIVE_WAY : 0);
}

/** Throws again what is no fault of the file in hand, so that the job comes back to that file. */
export function rethrowIfInterrupted(error: unknown, signal: AbortSignal): void {
  if (signal.aborted || error instanceof StoreUnavailable || error instanceof StoreFull) throw error;
}
