import { messageOf } from "../log.ts";
import { below } from "../store/query.ts";
import { tokens } from "../store/records/accounts.ts";
import { counters, locks } from "../store/records/coordination.ts";
import type { Context } from "./context.ts";
import type { Feature } from "./feature.ts";
import { sweepSpool } from "./files/spool.ts";
import { pause } from "./jobs/queue.ts";
import { keepSpareRoom } from "./spare-room.ts";
import { HOUR, MINUTE } from "./time.ts";

const INTERVAL = 10 * MINUTE;

async function removeExpired(context: Context): Promise<void> {
  const expired = { expiresAt: below(Date.now()) };
  await context.db(tokens).delete(expired);
  await context.db(counters).delete(expired);
  await context.db(locks).delete(expired);
}

export const housekeeping: Feature = { chores: [{ name: "housekeeping", every: INTERVAL, run: removeExpired }] };

/** Runs until `context.closing`. It is no chore: each process has a DATA_DIR to keep, and a full disk stops chores. */
export async function keepDiskTidy(context: Context): Promise<void> {
  while (!context.closing.aborted) {
    try {
      await sweepSpool(context);
      await context.store.sweep(Date.now() - HOUR);
      await keepSpareRoom(context);
    } catch (error) {
      context.log.warn({ error: messageOf(error) }, "Clearing away leftovers failed");
    }
    await pause(context, "tidy", INTERVAL);
  }
}
