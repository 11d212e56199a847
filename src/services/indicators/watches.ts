import { notifications } from "../../store/records/notifications.ts";
import { type Watch, watchedIndicators, watches } from "../../store/records/watches.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { newMentionId } from "../mentions.ts";
import { badInput, cleanText, conflict, notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { isOwn, type Member } from "../visibility.ts";
import { termsOf } from "./keys.ts";
import { type Indicator, readIndicators } from "./read.ts";

const MAX_WATCHES = 20;
const MAX_NAME_LENGTH = 100;
const BATCH = 500;

export interface WatchView extends Pick<Watch, "name" | "count"> {
  id: string;
  createdAt: string;
}

const viewOf = ({ _id, name, count, createdAt }: Watch): WatchView => ({
  id: _id,
  name,
  count,
  createdAt: isoTime(createdAt),
});

async function ownWatch(context: Context, member: Member, id: string): Promise<Watch> {
  const watch = await context.db(watches).get(id);
  if (!watch || !isOwn(member, watch)) throw notFound("You have no watch with that id.");
  return watch;
}

export async function listWatches(context: Context, { user }: Member): Promise<WatchView[]> {
  return (await context.db(watches).find({ userId: user._id }, { order: ["-_id"] })).map(viewOf);
}

export async function getWatch(
  context: Context,
  member: Member,
  id: string,
): Promise<WatchView & { indicators: Indicator[] }> {
  const watch = await ownWatch(context, member, id);
  const stored = await context.db(watchedIndicators).select(["kind", "value"], { watchId: id }, { order: ["_id"] });
  return { ...viewOf(watch), indicators: stored.map(({ kind, value }) => ({ kind, value })) };
}

export function createWatch(
  context: Context,
  member: Member,
  typed: { text: string; name?: string },
): Promise<WatchView> {
  const { indicators } = readIndicators(typed.text);
  const [first] = indicators;
  if (!first) throw badInput("The text holds no hash, URL, domain, IP address or e-mail address.");
  const usualName = first.value.slice(0, 64) + (indicators.length > 1 ? ` and ${indicators.length - 1} more` : "");
  const name = cleanText("The name", typed.name, MAX_NAME_LENGTH) || usualName;
  const userId = member.user._id;
  return withLock(context, `watches:${userId}`, async () => {
    if ((await context.db(watches).count({ userId })) >= MAX_WATCHES) {
      throw conflict(`You have ${MAX_WATCHES} watches. Delete one first.`);
    }
    const watch: Watch = { _id: newMentionId(), userId, name, count: indicators.length, createdAt: Date.now() };
    const records = indicators.map((indicator, at) => ({
      _id: `${watch._id}:${String(at).padStart(5, "0")}`,
      watchId: watch._id,
      userId,
      ...indicator,
      terms: termsOf(indicator),
    }));
    for (let start = 0; start < records.length; start += BATCH) {
      await context.db(watchedIndicators).putMany(records.slice(start, start + BATCH));
    }
    // Last, so that a watch which is listed is whole.
    await context.db(watches).insert(watch);
    return viewOf(watch);
  });
}

export async function deleteWatch(context: Context, member: Member, id: string): Promise<void> {
  const { _id: watchId, userId } = await ownWatch(context, member, id);
  await context.db(watches).delete({ _id: watchId });
  await context.db(watchedIndicators).delete({ watchId });
  await context.db(notifications).delete({ userId, watchId });
}
