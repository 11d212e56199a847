import type { Context } from "../context.ts";
import { addTo } from "../counters.ts";
import { sha256Of } from "../digest.ts";
import { HOUR } from "../time.ts";

/** Counts one more use of `key` in this hour of the clock, across processes. */
export async function isWithinHourlyLimit(context: Context, key: string, limit: number): Promise<boolean> {
  const hour = Math.floor(Date.now() / HOUR);
  return (await addTo(context, `hourly:${sha256Of(key)}:${hour}`, 1, (hour + 1) * HOUR)) <= limit;
}
