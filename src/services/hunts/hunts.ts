// Hunts over the stored files. A hunt is its member's alone: to anyone else it is absent.
import { allOf, atLeast, oneOf, type Where } from "../../store/query.ts";
import { jobs } from "../../store/records/coordination.ts";
import { type Hunt, huntResults, hunts } from "../../store/records/hunts.ts";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { enqueue, jobId } from "../jobs/queue.ts";
import { newestFirst, type Page, type PageRequest } from "../listing.ts";
import { badInput, conflict, notFound, tooMany } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { isOwn, type Member } from "../visibility.ts";
import { countResults, listResults, type ResultRequest, type ResultView } from "./results.ts";
import { newRuleSet, readHuntId, type TypedRules, withHuntsLock } from "./rules.ts";
import { corpusOf, endHunt, huntRun, UNDER_WAY } from "./run.ts";

const MAX_UNDER_WAY = 3;
const MAX_KEPT = 100;

export interface HuntRequest extends TypedRules {
  /** Only what was first submitted in this span, in epoch milliseconds. */
  since?: number;
  until?: number;
}

export interface HuntSummary extends Pick<Hunt, "name" | "ruleNames" | "status" | "problem"> {
  id: number;
  createdAt: string;
  startedAt: string | null;
  finishedAt: string | null;
  /** Files that matched, and files that could not be examined in full. */
  matches: number;
  incomplete: number;
}

export interface HuntView extends HuntSummary {
  rules: string;
  since: string | null;
  until: string;
  /** Submissions that it covers and has been through, as far as its member may see them now. */
  total: number;
  examined: number;
  examinedBytes: number;
  /** Per cent. */
  progress: number;
}

const optionalTime = (time: number | null): string | null => (time ? isoTime(time) : null);

async function summaryOf(context: Context, member: Member, hunt: Hunt): Promise<HuntSummary> {
  const { _id: id, name, ruleNames, status, problem } = hunt;
  return {
    id,
    name,
    ruleNames,
    status,
    problem,
    createdAt: isoTime(hunt.createdAt),
    startedAt: optionalTime(hunt.startedAt),
    finishedAt: optionalTime(hunt.finishedAt),
    matches: await countResults(context, member, id, "matches"),
    incomplete: await countResults(context, member, id, "incomplete"),
  };
}

async function ownHunt(context: Context, member: Member, id: string | number): Promise<Hunt> {
  const hunt = await context.db(hunts).get(readHuntId(id));
  if (!hunt || !isOwn(member, hunt)) throw notFound("You have no hunt with that id.");
  return hunt;
}

export async function getHunt(context: Context, member: Member, id: string | number): Promise<HuntView> {
  const hunt = await ownHunt(context, member, id);
  const corpus = corpusOf(member, hunt);
  const done: Where<FileEntry> = allOf(corpus, { _id: atLeast(hunt.position) });
  const total = await context.db(files).count(corpus);
  const examined = Math.min(total, await context.db(files).count(done));
  return {
    ...(await summaryOf(context, member, hunt)),
    rules: hunt.source,
    since: optionalTime(hunt.since),
    until: isoTime(hunt.until),
    total,
    examined,
    examinedBytes: await context.db(files).sum("size", done),
    progress: hunt.status === "finished" ? 100 : Math.floor((100 * examined) / Math.max(total, 1)),
  };
}

export async function listHunts(
  context: Context,
  member: Member,
  { status, ...request }: PageRequest & { status?: Hunt["status"] },
): Promise<Page<HuntSummary>> {
  const page = await newestFirst(context, hunts, { userId: member.user._id, ...(status && { status }) }, request);
  return { ...page, items: await Promise.all(page.items.map((hunt) => summaryOf(context, member, hunt))) };
}

export async function startHunt(context: Context, member: Member, request: HuntRequest): Promise<HuntView> {
  const { since = 0, until = Number.POSITIVE_INFINITY } = request;
  if (!(since >= 0 && since <= Math.min(until, Date.now()))) {
    throw badInput("The span of time must begin before it ends, and not in the future.");
  }
  const table = context.db(hunts);
  const userId = member.user._id;
  const id = await withHuntsLock(context, member, async () => {
    if ((await table.count({ userId, status: oneOf(UNDER_WAY) })) >= MAX_UNDER_WAY) {
      throw tooMany(`You already have ${MAX_UNDER_WAY} hunts under way. Wait for one, or cancel it.`, 30);
    }
    if ((await table.count({ userId })) >= MAX_KEPT) throw conflict(`You have ${MAX_KEPT} hunts. Delete one first.`);
    const set = await newRuleSet(context, member, request);
    await table.insert({
      ...set,
      status: "queued",
      since,
      until: Math.min(until, set.createdAt),
      position: Number.MAX_SAFE_INTEGER,
      startedAt: null,
      finishedAt: null,
    });
    await enqueue(context, huntRun, String(set._id), { userId });
    return set._id;
  });
  await audit(context, member, "hunt-started", String(id));
  await context.store.flush();
  return getHunt(context, member, id);
}

/** Without its job, a run in progress loses its lease and is killed. */
function dropJob(context: Context, hunt: Hunt): Promise<number> {
  return context.db(jobs).delete({ _id: jobId(huntRun, String(hunt._id)) });
}

/** What it has found stays. A hunt that has ended stays as it is. */
export async function cancelHunt(context: Context, member: Member, id: string | number): Promise<HuntView> {
  const hunt = await ownHunt(context, member, id);
  await endHunt(context, hunt._id, "cancelled");
  await dropJob(context, hunt);
  return getHunt(context, member, id);
}

export async function deleteHunt(context: Context, member: Member, id: string | number): Promise<void> {
  const hunt = await ownHunt(context, member, id);
  await context.db(hunts).delete({ _id: hunt._id });
  await context.db(huntResults).delete({ huntId: hunt._id });
  await dropJob(context, hunt);
}

export async function listHuntResults(
  context: Context,
  member: Member,
  id: string | number,
  request: ResultRequest,
): Promise<Page<ResultView>> {
  return listResults(context, member, { huntId: (await ownHunt(context, member, id))._id }, request);
}
