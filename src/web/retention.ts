// What pages say of retention: the period, a report's last day, and what became of a report that is gone.
import { plural } from "../format.ts";
import type { Context } from "../services/context.ts";
import { countRecentlyExpired, dayOf, expiryNotice, RECENT_DAYS } from "../services/expiries.ts";
import { readPolicy } from "../services/policy.ts";
import { notFound, Refusal } from "../services/refusal.ts";
import { DAY } from "../services/time.ts";
import type { SubmissionView } from "../services/verdict-view.ts";
import type { Caller, Member } from "../services/visibility.ts";

/** Undefined while submissions are kept for good. */
export async function retentionPeriod(context: Context): Promise<string | undefined> {
  const { retentionDays } = await readPolicy(context);
  if (retentionDays === 0) return undefined;
  return `Files and URLs are deleted ${plural(retentionDays, "day")} after they were last submitted.`;
}

/** The report goes with the last of its submissions, and the reader's own may go before that. */
export async function keptUntil(
  context: Context,
  submissions: readonly SubmissionView[] = [],
): Promise<string | undefined> {
  const { retentionDays } = await readPolicy(context);
  if (retentionDays === 0 || submissions.length === 0) return undefined;
  const endOf = ({ submittedAt }: SubmissionView) =>
    Math.max(Date.now(), Date.parse(submittedAt) + retentionDays * DAY);
  const last = dayOf(Math.max(...submissions.map(endOf)));
  const own = submissions.find((submission) => submission.own);
  const ownLast = own ? dayOf(endOf(own)) : last;
  return `Kept until ${last}${ownLast === last ? "" : `; your submission until ${ownLast}`}`;
}

export async function recentlyExpired(
  context: Context,
  member: Member,
  kind: "file" | "url",
): Promise<string | undefined> {
  const count = await countRecentlyExpired(context, member, kind);
  if (count === 0) return undefined;
  const deleted = `${plural(count, kind === "file" ? "file" : "URL")} of yours ${count === 1 ? "was" : "were"} deleted`;
  return `${deleted} for age in the last ${RECENT_DAYS} days.`;
}

/** The look-up's result. Where it finds nothing because of retention, the refusal says so. */
export async function explainingExpiry<T>(
  context: Context,
  caller: Caller,
  id: string,
  lookUp: Promise<T>,
): Promise<T> {
  try {
    return await lookUp;
  } catch (error) {
    const notice = error instanceof Refusal && error.status === 404 && (await expiryNotice(context, caller, id));
    throw notice ? notFound(notice) : error;
  }
}
