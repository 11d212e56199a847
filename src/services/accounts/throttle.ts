// Attempts are counted before they are checked, in all processes, so those sent at once cannot pass a limit together.
import { above, atMost } from "../../store/query.ts";
import { counters } from "../../store/records/coordination.ts";
import type { Context } from "../context.ts";
import { addTo } from "../counters.ts";
import { type Refusal, tooMany } from "../refusal.ts";
import { MINUTE, SECOND } from "../time.ts";

const WINDOW = 15 * MINUTE;

/** At most `limit` attempts, until 15 minutes after the first. */
export interface Throttle {
  id: string;
  limit: number;
}

function refusalUntil(what: string, endsAt: number): Refusal {
  const seconds = Math.max(Math.ceil((endsAt - Date.now()) / SECOND), 1);
  return tooMany(`Too many ${what}. Try again in ${Math.ceil(seconds / 60)} min.`, seconds);
}

/** Counts nothing, so it is a cheap way to turn away what cannot pass. */
export async function checkThrottles(context: Context, what: string, throttles: readonly Throttle[]): Promise<void> {
  for (const { id, limit } of throttles) {
    const { value = 0, expiresAt = null } = (await context.db(counters).get(id)) ?? {};
    if (expiresAt === null) continue;
    if (expiresAt <= Date.now()) await context.db(counters).delete({ _id: id, expiresAt });
    else if (value >= limit) throw refusalUntil(what, expiresAt);
  }
}

/** For an attempt that turned out well, or was not made. */
export async function takeBack(context: Context, throttles: readonly Throttle[]): Promise<void> {
  for (const { id: _id } of throttles) {
    if ((await context.db(counters).delete({ _id, value: atMost(1) })) === 0)
      await context.db(counters).updateOne({ _id, value: above(0) }, { increment: { value: -1 } });
  }
}

/** `what` completes "Too many …". */
export async function countAttempt(context: Context, what: string, throttles: readonly Throttle[]): Promise<void> {
  await checkThrottles(context, what, throttles);
  for (const [index, { id, limit }] of throttles.entries()) {
    if ((await addTo(context, id, 1, Date.now() + WINDOW)) <= limit) continue;
    await takeBack(context, throttles.slice(0, index + 1));
    throw refusalUntil(what, (await context.db(counters).get(id))?.expiresAt ?? 0);
  }
}

/** Counts one more, and says whether that is within the limit. */
export async function isWithin(context: Context, { id, limit }: Throttle): Promise<boolean> {
  await context.db(counters).delete({ _id: id, expiresAt: atMost(Date.now()) });
  return (await addTo(context, id, 1, Date.now() + WINDOW)) <= limit;
}
