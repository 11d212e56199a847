import { setImmediate as nextTurn } from "node:timers/promises";
import { plural } from "../../format.ts";
import { below, oneOf, type Where } from "../../store/query.ts";
import { auditEvents } from "../../store/records/accounts.ts";
import { expiries } from "../../store/records/reports.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { EXPIRY_LIFETIME, noteExpired } from "../expiries.ts";
import type { Chore } from "../feature.ts";
import { fileKind } from "../files/records.ts";
import { fileRemoval } from "../files/remove.ts";
import { readPolicy } from "../policy.ts";
import type { SubjectKind, Types } from "../reports/kind.ts";
import type { Removal as EntryRemoval } from "../reports/remove.ts";
import { DAY, HOUR, MINUTE } from "../time.ts";
import { urlKind } from "../urls/records.ts";
import { urlRemoval } from "../urls/remove.ts";

const BATCH = 100;
/** For each of the three kinds, so that a run has ended before the next begins. */
const TIME_ALLOWED = 15 * MINUTE;

/** Removes one batch of what is older than `cutOff`, which is `days` ago, and returns how many records went. */
type Removal = (context: Context, cutOff: number, days: number) => Promise<number>;

function removingOld<T extends Types>(kind: SubjectKind<T>, removal: EntryRemoval<T>): Removal {
  return async (context, cutOff, days) => {
    const old = { submittedAt: below(cutOff) } as Where<T["entry"]>;
    let removed = 0;
    for (const listed of await context.db(kind.entries).find(old, { limit: BATCH })) {
      const gone: T["entry"][] = [];
      removed += await removal.remove(context, kind.idOf(listed), (entry) => {
        // Asked again under the lock: it may have been submitted anew since the batch was read.
        if (entry.submittedAt < cutOff) gone.push(entry);
        return gone.includes(entry);
      });
      await noteExpired(context, gone, days);
    }
    return removed;
  };
}

const removeOldEvents: Removal = async (context, cutOff) => {
  const batch = await context.db(auditEvents).select(["_id"], { at: below(cutOff) }, { limit: BATCH });
  return context.db(auditEvents).delete({ _id: oneOf(batch.map((event) => event._id)) });
};

async function expire(context: Context, remove: Removal, limit: "retentionDays" | "auditDays"): Promise<number> {
  const deadline = Date.now() + TIME_ALLOWED;
  let total = 0;
  while (Date.now() < deadline && !context.closing.aborted) {
    // Read for each batch, so that correcting a mistyped policy stops the deleting.
    const days = (await readPolicy(context))[limit];
    const removed = days > 0 ? await remove(context, Date.now() - days * DAY, days) : 0;
    if (removed === 0) break;
    total += removed;
    await nextTurn();
  }
  return total;
}

export const retention: Chore = {
  name: "retention",
  every: HOUR,
  async run(context) {
    const oldFiles = await expire(context, removingOld(fileKind, fileRemoval), "retentionDays");
    const oldUrls = await expire(context, removingOld(urlKind, urlRemoval), "retentionDays");
    await expire(context, removeOldEvents, "auditDays");
    await context.db(expiries).delete({ deletedAt: below(Date.now() - EXPIRY_LIFETIME) });
    if (oldFiles + oldUrls === 0) return;
    const server = { user: undefined, address: "" };
    await audit(context, server, "entries-expired", `${plural(oldFiles, "file")}, ${plural(oldUrls, "URL")}`);
  },
};
