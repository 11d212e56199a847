// What members are told of the entries that retention has deleted.
import { plural } from "../format.ts";
import { allOf, atLeast, has } from "../store/query.ts";
import { type Expiry, expiries } from "../store/records/reports.ts";
import type { AnyEntry } from "../store/records/submissions.ts";
import type { Context } from "./context.ts";
import { DAY } from "./time.ts";
import { type Caller, DELETED_USER, type Member, visibleTo } from "./visibility.ts";

/** How long a deleted entry's link goes on saying so. */
export const EXPIRY_LIFETIME = 365 * DAY;
/** How long its owner's list mentions it. */
export const RECENT_DAYS = 30;

const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });
export const dayOf = (time: number): string => DAY_FORMAT.format(time);

function expiryOf(entry: AnyEntry, retentionDays: number): Expiry {
  const isFile = "sha256" in entry;
  const kind = isFile ? "file" : "url";
  const ids = isFile ? [entry.md5, entry.sha1, entry.sha256, entry.sha512] : [entry.urlId];
  const owner = { userId: entry.userId, private: entry.private, forReview: entry.forReview };
  return { _id: `${kind}:${entry._id}`, kind, ids, ...owner, retentionDays, deletedAt: Date.now() };
}

export async function noteExpired(context: Context, entries: readonly AnyEntry[], days: number): Promise<void> {
  if (entries.length > 0) await context.db(expiries).putMany(entries.map((entry) => expiryOf(entry, days)));
}

/** A sentence, if retention deleted an entry with this hash or URL id that the caller could have seen. */
export async function expiryNotice(context: Context, caller: Caller, id: string): Promise<string | undefined> {
  if (!/^[\da-f]{32,128}$/i.test(id)) return undefined;
  const where = allOf<Expiry>({ ids: has(id.toLowerCase()) }, visibleTo<Expiry>(caller));
  const expiry = await context.db(expiries).findOne(where, ["-deletedAt"]);
  if (!expiry) return undefined;
  const deleted = `This ${expiry.kind === "file" ? "file" : "URL"} was deleted on ${dayOf(expiry.deletedAt)}`;
  const period = plural(expiry.retentionDays, "day");
  return `${deleted}, because this server kept submissions for ${period}. Submit it again for a new verdict.`;
}

export function countRecentlyExpired(context: Context, member: Member, kind: Expiry["kind"]): Promise<number> {
  const deletedAt = atLeast(Date.now() - RECENT_DAYS * DAY);
  return context.db(expiries).count({ userId: member.user._id, kind, deletedAt });
}

/** As with entries, what was private goes with its account, and what was public stays under no name. */
export async function disownExpiries(context: Context, userId: string): Promise<void> {
  await context.db(expiries).delete({ userId, private: true });
  await context.db(expiries).updateMany({ userId }, { set: { userId: DELETED_USER } });
}
