import { randomUUID } from "node:crypto";
import { messageOf } from "../../log.ts";
import { above, allOf, anyOf, atMost, type Condition, oneOf, type Where } from "../../store/query.ts";
import { type Job, jobs, type Lane } from "../../store/records/coordination.ts";
import { StoreFull, StoreUnavailable } from "../../store/store.ts";
import { type Context, together } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { LEASE, LEASE_RENEWAL } from "../locks.ts";
import { SECOND } from "../time.ts";
import { runChores } from "./chores.ts";
import { lookOrPause, POLL_INTERVAL, pause } from "./queue.ts";

/** A server that keeps being killed for other reasons costs the jobs in hand an attempt each time. */
export const MAX_ATTEMPTS = 10;
/** From here on a job runs alone, so that a file that kills the whole process does not use up its neighbours' attempts. */
const SUSPECT_ATTEMPTS = 4;
const RETRY_DELAY = 2 * SECOND;
/** Under the ten seconds that Docker allows between SIGTERM and SIGKILL. */
const DRAIN_TIME = 7 * SECOND;
/** A lane hears of work from `watchQueue`. Its own look only lets it notice that a store has come back. */
const OWN_LOOK_INTERVAL = 5 * SECOND;

const SCAN_LANES: Lane[] = ["file", "url"];

const isScanLane = (lane: Lane): boolean => SCAN_LANES.includes(lane);

/** Takes jobs and chores until `context.closing`, and resolves when the last of them has ended. */
export async function startWorkers(context: Context): Promise<void> {
  const kinds = context.features.flatMap((feature) => feature.jobs ?? []);
  const slots: Record<Lane, number> = { file: context.settings.workers + 1, url: 4, transfer: 3, background: 2 };
  const withRoom = new Set<Lane>();
  const lanes = (Object.keys(slots) as Lane[]).map((lane) => {
    const served = kinds.filter((kind) => kind.lane === lane);
    return workLane(context, { lane, kinds: served, slots: slots[lane], withRoom });
  });
  await Promise.all([...lanes, watchQueue(context, kinds, withRoom), runChores(context)]);
}

/** A job that another process queued, or whose time has come, gives no signal here. One read looks out for all lanes. */
async function watchQueue(context: Context, kinds: JobKind[], withRoom: Set<Lane>): Promise<void> {
  for (;;) {
    await pause(context, "watch", POLL_INTERVAL);
    if (context.closing.aborted) return;
    // Each lane meets a failure again, and reports it.
    if (!(await isAnyDue(context, dueIn(oneOf([...withRoom]), kinds)).catch(() => true))) continue;
    for (const lane of withRoom) context.signals.emit(`queued:${lane}`);
  }
}

interface LaneWork {
  lane: Lane;
  kinds: JobKind[];
  slots: number;
  /** The lanes that could take a job. Each keeps itself in or out. */
  withRoom: Set<Lane>;
}

async function workLane(context: Context, { lane, kinds, slots, withRoom }: LaneWork): Promise<void> {
  const running = new Map<Promise<void>, AbortController>();
  let suspect: Job | undefined;
  let isFailing = false;
  const claimIfFree = async (): Promise<Job | undefined> => {
    if (running.size >= slots || suspect) return void withRoom.delete(lane);
    withRoom.add(lane);
    try {
      const job = await claim(context, lane, kinds);
      if (isFailing) context.log.info({ lane }, "Jobs can be taken again");
      isFailing = false;
      return job;
    } catch (error) {
      if (!isFailing) context.log.warn({ lane, error: messageOf(error) }, "No job can be taken");
      isFailing = true;
      return undefined;
    }
  };
  while (!context.closing.aborted) {
    const job = await lookOrPause(context, `queued:${lane}`, OWN_LOOK_INTERVAL, claimIfFree);
    const kind = kinds.find(({ name }) => name === job?.kind);
    if (!job || !kind) continue;
    if (job.attempts >= SUSPECT_ATTEMPTS) suspect = job;
    const stop = new AbortController();
    const run = runJob(context, kind, job, stop).finally(() => {
      running.delete(run);
      if (suspect === job) suspect = undefined;
      context.signals.emit(`finished:${job._id}`);
      context.signals.emit(`queued:${lane}`);
    });
    running.set(run, stop);
  }
  const stopAll = () => {
    for (const stop of running.values()) stop.abort();
  };
  const timer = setTimeout(stopAll, isScanLane(lane) ? DRAIN_TIME : 0);
  await Promise.all(running.keys());
  clearTimeout(timer);
}

function dueIn(lane: Lane | Condition, kinds: JobKind[]): Where<Job> {
  const now = Date.now();
  // No scan is put off for long, so one that is far ahead was queued or leased while a clock was fast.
  const isFarAhead = { lane: oneOf(SCAN_LANES), availableAt: above(now + 10 * LEASE) };
  const ofKinds = { lane, kind: oneOf(kinds.map(({ name }) => name)) };
  return allOf<Job>(ofKinds, anyOf<Job>({ availableAt: atMost(now) }, isFarAhead));
}

async function isAnyDue(context: Context, due: Where<Job>): Promise<boolean> {
  return (await context.db(jobs).select(["_id"], due, { limit: 1 })).length > 0;
}

/** Reads first, so that an idle worker writes nothing. */
async function claim(context: Context, lane: Lane, kinds: JobKind[]): Promise<Job | undefined> {
  const due = dueIn(lane, kinds);
  if (!(await isAnyDue(context, due))) return undefined;
  const lease = { availableAt: Date.now() + LEASE, leaseId: randomUUID() };
  return context.db(jobs).updateOne(due, { set: lease, increment: { attempts: 1 } }, ["rank"]);
}

async function runJob(context: Context, kind: JobKind, job: Job, stop: AbortController): Promise<void> {
  const table = context.db(jobs);
  const mine = { _id: job._id, leaseId: job.leaseId };
  const release = (delay: number, attempts: number) =>
    table.updateOne(mine, { set: { leaseId: null, availableAt: Date.now() + delay, attempts } });
  const renewal = setInterval(async () => {
    const held = await table.updateOne(mine, { set: { availableAt: Date.now() + LEASE } }).catch(() => job);
    if (!held) stop.abort();
  }, LEASE_RENEWAL);
  const runAndFinish = async (context: Context): Promise<boolean> => {
    if (job.attempts > MAX_ATTEMPTS) await kind.giveUp?.(context, job);
    else await kind.run(context, job, stop.signal);
    return (await context.db(jobs).delete({ ...mine, revision: job.revision })) > 0;
  };
  try {
    // A scan's result and the end of its job are one commit. Other jobs may send mail once a write has been answered.
    const isFinished = await (isScanLane(job.lane) ? together(context, runAndFinish) : runAndFinish(context));
    if (!isFinished) await release(0, 0);
  } catch (error) {
    const { aborted } = stop.signal;
    if (!aborted) context.log.warn({ job: job._id, attempt: job.attempts, error: messageOf(error) }, "A job failed");
    const blameless = aborted || error instanceof StoreUnavailable || error instanceof StoreFull;
    // Should this fail too, the lease runs out and frees the job.
    await release(aborted ? 0 : RETRY_DELAY, job.attempts - (blameless ? 1 : 0)).catch(() => undefined);
  } finally {
    clearInterval(renewal);
  }
}
