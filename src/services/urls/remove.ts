import { oneOf } from "../../store/query.ts";
import { type UrlEntry, urlReports, urls } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import type { Feature, JobKind } from "../feature.ts";
import { withBackstop } from "../jobs/backstop.ts";
import { enqueue } from "../jobs/queue.ts";
import { retally } from "../search/tally.ts";
import { withSpareRoom } from "../spare-room.ts";
import { actsFor, DELETED_USER, type Member } from "../visibility.ts";
import { URL_SCAN, withUrlLock } from "./records.ts";

/** Call it under the URL's lock. */
export async function forgetUrlIfUnowned(context: Context, urlId: string): Promise<void> {
  if ((await context.db(urls).count({ urlId }, 1)) > 0) return;
  await context.db(urlReports).delete({ _id: urlId });
  for (const feature of context.features) await feature.urlForgotten?.(context, urlId);
}

/** Finishes a deletion or a repeated submission that was cut short. */
export const tidyUrl: JobKind = {
  name: "tidy-url",
  lane: "background",
  run: (context, { target: urlId }) =>
    withUrlLock(context, urlId, async () => {
      const entries = await context.db(urls).find({ urlId });
      await retally(context.db(urls), entries);
      await forgetUrlIfUnowned(context, urlId);
      if (entries.some((entry) => entry.verdict === null)) await enqueue(context, URL_SCAN, urlId);
    }),
};

export function removeUrlEntries(
  context: Context,
  urlId: string,
  matches: (entry: UrlEntry) => boolean,
): Promise<number> {
  return withUrlLock(context, urlId, async () => {
    const ids = (await context.db(urls).find({ urlId })).filter(matches).map((entry) => entry._id);
    if (ids.length === 0) return 0;
    await withBackstop(context, tidyUrl, urlId, async () => {
      await context.db(urls).delete({ _id: oneOf(ids) });
      await retally(context.db(urls), await context.db(urls).find({ urlId }));
      await forgetUrlIfUnowned(context, urlId);
    });
    return ids.length;
  });
}

/** Removes the caller's entry for an address; an administrator's call removes everyone's, unless `onlyOwn`. */
export async function deleteUrl(context: Context, member: Member, urlId: string, onlyOwn = false): Promise<number> {
  const matches = ({ userId }: UrlEntry) => (onlyOwn ? userId === member.user._id : actsFor(member, userId));
  return withSpareRoom(context, async () => {
    const removed = await removeUrlEntries(context, urlId.toLowerCase(), matches);
    if (removed > 0) await audit(context, member, "url-deleted", urlId);
    return removed;
  });
}

export const urlRemoval: Feature = {
  jobs: [tidyUrl],
  async accountDeleted(context, { _id: userId }) {
    for (const { urlId } of await context.db(urls).select(["urlId"], { userId, private: true })) {
      await removeUrlEntries(context, urlId, (entry) => entry.userId === userId);
    }
    await context.db(urls).updateMany({ userId }, { set: { userId: DELETED_USER } });
  },
};
