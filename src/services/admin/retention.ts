import { setImmediate as nextTurn } from "node:timers/promises";
import { plural } from "../../format.ts";
import { below, oneOf } from "../../store/query.ts";
import { auditEvents } from "../../store/records/accounts.ts";
import { type Entry, files, urls } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import type { Chore } from "../feature.ts";
import { removeFileEntries } from "../files/remove.ts";
import { readPolicy } from "../policy.ts";
import { DAY, HOUR, MINUTE } from "../time.ts";
import { removeUrlEntries } from "../urls/remove.ts";

const BATCH = 100;
/** For each of the three kinds, so that a run has ended before the next begins. */
const TIME_ALLOWED = 15 * MINUTE;

/** Removes one batch of what is older than `cutOff`, and returns how many records went. */
type Removal = (context: Context, cutOff: number) => Promise<number>;

/** Asked again under the lock: it may have been submitted anew since the batch was read. */
const olderThan = (cutOff: number) => (entry: Entry) => entry.submittedAt < cutOff;

const removeOldFiles: Removal = async (context, cutOff) => {
  const batch = await context.db(files).select(["sha256"], { submittedAt: below(cutOff) }, { limit: BATCH });
  let removed = 0;
  for (const { sha256 } of batch) removed += await removeFileEntries(context, sha256, olderThan(cutOff));
  return removed;
};

const removeOldUrls: Removal = async (context, cutOff) => {
  const batch = await context.db(urls).select(["urlId"], { submittedAt: below(cutOff) }, { limit: BATCH });
  let removed = 0;
  for (const { urlId } of batch) removed += await removeUrlEntries(context, urlId, olderThan(cutOff));
  return removed;
};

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
    const removed = days > 0 ? await remove(context, Date.now() - days * DAY) : 0;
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
    const oldFiles = await expire(context, removeOldFiles, "retentionDays");
    const oldUrls = await expire(context, removeOldUrls, "retentionDays");
    await expire(context, removeOldEvents, "auditDays");
    if (oldFiles + oldUrls === 0) return;
    const server = { user: undefined, address: "" };
    await audit(context, server, "entries-expired", `${plural(oldFiles, "file")}, ${plural(oldUrls, "URL")}`);
  },
};
