// Live hunts: rules that wait for new submissions.
import { huntResults, type LiveHunt, liveHunts } from "../../store/records/hunts.ts";
import { notifications } from "../../store/records/notifications.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { newestFirst, type Page, type PageRequest } from "../listing.ts";
import { conflict, notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { isOwn, type Member } from "../visibility.ts";
import { countResults, listResults, type ResultRequest, type ResultView } from "./results.ts";
import { checkRules, nameFor, newRuleSet, readHuntId, type TypedRules, withHuntsLock } from "./rules.ts";

const MAX_LIVE_HUNTS = 20;

export interface LiveHuntRequest extends TypedRules {
  enabled?: boolean;
}

export interface LiveHuntView extends Pick<LiveHunt, "name" | "ruleNames" | "enabled" | "problem"> {
  id: number;
  rules: string;
  createdAt: string;
  updatedAt: string;
  /** Files that matched, and files that could not be examined in full. */
  matches: number;
  incomplete: number;
}

async function viewOf(context: Context, member: Member, hunt: LiveHunt): Promise<LiveHuntView> {
  const { _id: id, name, source: rules, ruleNames, enabled, problem } = hunt;
  return {
    id,
    name,
    rules,
    ruleNames,
    enabled,
    problem,
    createdAt: isoTime(hunt.createdAt),
    updatedAt: isoTime(hunt.updatedAt),
    matches: await countResults(context, member, id, "matches"),
    incomplete: await countResults(context, member, id, "incomplete"),
  };
}

async function ownLiveHunt(context: Context, member: Member, id: string | number): Promise<LiveHunt> {
  const hunt = await context.db(liveHunts).get(readHuntId(id));
  if (!hunt || !isOwn(member, hunt)) throw notFound("You have no live hunt with that id.");
  return hunt;
}

export async function getLiveHunt(context: Context, member: Member, id: string | number): Promise<LiveHuntView> {
  return viewOf(context, member, await ownLiveHunt(context, member, id));
}

export async function listLiveHunts(
  context: Context,
  member: Member,
  request: PageRequest,
): Promise<Page<LiveHuntView>> {
  const page = await newestFirst(context, liveHunts, { userId: member.user._id }, request);
  return { ...page, items: await Promise.all(page.items.map((hunt) => viewOf(context, member, hunt))) };
}

export function createLiveHunt(context: Context, member: Member, request: LiveHuntRequest): Promise<LiveHuntView> {
  const table = context.db(liveHunts);
  return withHuntsLock(context, member, async () => {
    if ((await table.count({ userId: member.user._id })) >= MAX_LIVE_HUNTS) {
      throw conflict(`You have ${MAX_LIVE_HUNTS} live hunts. Delete one first, or add the rule to one of them.`);
    }
    const set = await newRuleSet(context, member, request);
    const hunt = { ...set, enabled: request.enabled ?? true, updatedAt: set.createdAt };
    await table.insert(hunt);
    await audit(context, member, "live-hunt-created", String(hunt._id));
    return viewOf(context, member, hunt);
  });
}

/** Changes what is given. Earlier results stay. */
export function editLiveHunt(
  context: Context,
  member: Member,
  id: string | number,
  { name, rules, enabled }: Partial<LiveHuntRequest>,
): Promise<LiveHuntView> {
  return withHuntsLock(context, member, async () => {
    const hunt = await ownLiveHunt(context, member, id);
    const checked = rules === undefined ? undefined : await checkRules(context, { rules });
    const set = {
      ...checked,
      name: nameFor(name ?? hunt.name, (checked ?? hunt).ruleNames),
      ...(enabled !== undefined && { enabled }),
      ...((checked || enabled) && { strikes: 0, problem: null }),
      updatedAt: Date.now(),
    };
    await context.db(liveHunts).updateOne({ _id: hunt._id }, { set });
    return getLiveHunt(context, member, id);
  });
}

export async function forgetResultsOf(context: Context, { _id: huntId, userId }: LiveHunt): Promise<void> {
  await context.db(huntResults).delete({ huntId });
  await context.db(notifications).delete({ userId, huntId });
}

export async function deleteLiveHunt(context: Context, member: Member, id: string | number): Promise<void> {
  const hunt = await ownLiveHunt(context, member, id);
  await context.db(liveHunts).delete({ _id: hunt._id });
  await forgetResultsOf(context, hunt);
}

export async function clearLiveResults(context: Context, member: Member, id: string | number): Promise<void> {
  await forgetResultsOf(context, await ownLiveHunt(context, member, id));
}

export async function listLiveResults(
  context: Context,
  member: Member,
  id: string | number,
  request: ResultRequest,
): Promise<Page<ResultView>> {
  return listResults(context, member, { huntId: (await ownLiveHunt(context, member, id))._id }, request);
}
