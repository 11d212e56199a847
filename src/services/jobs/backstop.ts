import { jobs } from "../../store/records/coordination.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { LEASE } from "../locks.ts";
import { enqueue, jobId } from "./queue.ts";

/** For work of several writes, under its target's lock: should it fail or be killed halfway, `repair` runs later. */
export async function withBackstop<T>(
  context: Context,
  repair: JobKind,
  target: string,
  work: () => Promise<T>,
): Promise<T> {
  await enqueue(context, repair, target, { delay: LEASE, input: {} });
  const result = await work();
  // At a later revision, earlier work is still waiting for its repair.
  await context.db(jobs).delete({ _id: jobId(repair, target), revision: 1 });
  return result;
}
