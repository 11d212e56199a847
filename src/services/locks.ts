import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { below } from "../store/query.ts";
import { locks } from "../store/records/coordination.ts";
import { StoreUnavailable } from "../store/store.ts";
import type { Context } from "./context.ts";
import { SECOND } from "./time.ts";

/** How long a killed process's locks and jobs stay taken. */
export const LEASE = 12 * SECOND;
export const LEASE_RENEWAL = LEASE / 4;

const turns = new Map<string, Promise<unknown>>();

/** Runs the calls of one key one after another, within this process. */
export async function inTurn<T>(key: string, work: () => Promise<T>): Promise<T> {
  const turn = (turns.get(key) ?? Promise.resolve()).then(work, work);
  turns.set(key, turn);
  try {
    return await turn;
  } finally {
    if (turns.get(key) === turn) turns.delete(key);
  }
}

/** Keeps other processes out too. Neither store needs transactions for it. Not re-entrant. */
export function withLock<T>(context: Context, key: string, work: () => Promise<T>): Promise<T> {
  const table = context.db(locks);
  const mine = { _id: key, holder: randomUUID() };
  return inTurn(key, async () => {
    while (!(await table.insert({ ...mine, expiresAt: Date.now() + LEASE }))) {
      if ((await table.delete({ _id: key, expiresAt: below(Date.now()) })) === 0) await sleep(25);
    }
    // Should a renewal or the release fail, the lock runs out by itself.
    const renew = () => table.updateOne(mine, { set: { expiresAt: Date.now() + LEASE } }).catch(() => undefined);
    const renewal = setInterval(renew, LEASE_RENEWAL);
    let wasHeld = true;
    const result = await Promise.resolve()
      .then(work)
      .finally(async () => {
        clearInterval(renewal);
        wasHeld = (await table.delete(mine).catch(() => 1)) > 0;
      });
    // Another process took it over, and may have undone the work: that must not be answered as done.
    if (!wasHeld) throw new StoreUnavailable("The work stalled for so long that its lock ran out");
    return result;
  });
}
