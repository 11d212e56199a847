import type { Context } from "./context.ts";
import { addTo } from "./counters.ts";
import { networkOf } from "./network.ts";
import { tooMany } from "./refusal.ts";
import { MINUTE, SECOND } from "./time.ts";
import type { Caller } from "./visibility.ts";

/** Each process adds its count to the shared one in this many steps, which spares most requests a write. */
const STEPS = 40;

export function requestLimiter(context: Context): (caller: Caller) => Promise<void> {
  const limit = context.settings.requestsPerMinute;
  const tallies = new Map<string, { shared: number; local: number }>();
  let minute = 0;
  return async (caller) => {
    const now = Date.now();
    if (Math.floor(now / MINUTE) !== minute) tallies.clear();
    minute = Math.floor(now / MINUTE);
    const endsAt = (minute + 1) * MINUTE;
    const key = caller.user?._id ?? networkOf(caller.address);
    const tally = tallies.get(key) ?? { shared: 0, local: 0 };
    tallies.set(key, tally);
    let count = tally.shared + ++tally.local;
    if (count <= limit && tally.local >= limit / STEPS) {
      const { local } = tally;
      Object.assign(tally, { shared: count, local: 0 });
      // A full disk must not stop look-ups: this process's own count then stands.
      count = await addTo(context, `requests:${minute}:${key}`, local, endsAt).catch(() => count);
      tally.shared = Math.max(tally.shared, count);
    }
    if (count > limit) {
      throw tooMany(`That is more than ${limit} requests in a minute.`, Math.ceil((endsAt - now) / SECOND));
    }
  };
}
