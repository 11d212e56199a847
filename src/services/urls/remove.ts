import type { UrlEntry } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { Removal } from "../reports/remove.ts";
import { withSpareRoom } from "../spare-room.ts";
import { type Member, mayDelete } from "../visibility.ts";
import { urlKind } from "./records.ts";

export const urlRemoval = new Removal(urlKind, async ({ context, id, entries }) => {
  if (entries.length > 0) return;
  for (const feature of context.features) await feature.urlForgotten?.(context, id);
});

export function removeUrlEntries(
  context: Context,
  urlId: string,
  matches: (entry: UrlEntry) => boolean,
): Promise<number> {
  return urlRemoval.remove(context, urlId, matches);
}

/** Removes the caller's entry for an address; an administrator's call removes everyone's, unless `onlyOwn`. */
export async function deleteUrl(context: Context, member: Member, urlId: string, onlyOwn = false): Promise<number> {
  return withSpareRoom(context, async () => {
    const removed = await removeUrlEntries(context, urlId.toLowerCase(), (entry) => mayDelete(member, entry, onlyOwn));
    if (removed > 0) await audit(context, member, "url-deleted", urlId);
    return removed;
  });
}

export const urlTidying: Feature = {
  jobs: [urlRemoval.tidy],
  accountDeleted: (context, { _id }) => urlRemoval.disownAll(context, _id),
};
