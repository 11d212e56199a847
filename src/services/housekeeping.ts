import { below } from "../store/query.ts";
import { tokens } from "../store/records/accounts.ts";
import { counters, locks } from "../store/records/coordination.ts";
import type { Context } from "./context.ts";
import type { Feature } from "./feature.ts";
import { sweepSpool } from "./files/spool.ts";
import { HOUR, MINUTE } from "./time.ts";

async function removeExpired(context: Context): Promise<void> {
  const expired = { expiresAt: below(Date.now()) };
  await context.db(tokens).delete(expired);
  await context.db(counters).delete(expired);
  await context.db(locks).delete(expired);
  await sweepSpool(context);
  await context.store.sweep(Date.now() - HOUR);
}

export const housekeeping: Feature = { chores: [{ name: "housekeeping", every: 10 * MINUTE, run: removeExpired }] };
