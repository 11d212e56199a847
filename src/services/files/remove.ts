import { oneOf } from "../../store/query.ts";
import { jobs } from "../../store/records/coordination.ts";
import { type FileEntry, fileReports, files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import type { Feature, JobKind } from "../feature.ts";
import { enqueue, jobId } from "../jobs/queue.ts";
import { LEASE } from "../locks.ts";
import { retally } from "../search/tally.ts";
import { actsFor, DELETED_USER, type Member } from "../visibility.ts";
import { FILE_SCAN, ownReportId, withFileLock } from "./records.ts";

/** Call it under the file's lock. */
export async function forgetIfUnowned(context: Context, sha256: string): Promise<void> {
  if ((await context.db(files).count({ sha256 }, 1)) > 0) return;
  await context.db(fileReports).delete({ subject: sha256 });
  await context.store.contents.delete(sha256);
  for (const feature of context.features) await feature.fileForgotten?.(context, sha256);
}

/** Finishes a deletion whose process died between the entry and the bytes. */
const tidyFile: JobKind = {
  name: "tidy-file",
  lane: "background",
  run: (context, { target }) => withFileLock(context, target, () => forgetIfUnowned(context, target)),
};

/** Removes the file's entries that `matches`; its bytes and report go with the last. Returns how many went. */
export function removeFileEntries(
  context: Context,
  sha256: string,
  matches: (entry: FileEntry) => boolean,
): Promise<number> {
  return withFileLock(context, sha256, async () => {
    const entries = (await context.db(files).find({ sha256 })).filter(matches);
    if (entries.length === 0) return 0;
    const ownReports = entries.map(ownReportId);
    // On a full disk this write may fail, and deleting is the cure.
    await enqueue(context, tidyFile, sha256, { delay: LEASE }).catch(() => undefined);
    await context.db(files).delete({ _id: oneOf(entries.map((entry) => entry._id)) });
    await retally(context.db(files), await context.db(files).find({ sha256 }));
    await context.db(fileReports).delete({ _id: oneOf(ownReports) });
    await context.db(jobs).delete({ _id: oneOf(ownReports.map((id) => jobId(FILE_SCAN, id))) });
    await forgetIfUnowned(context, sha256);
    await context.db(jobs).delete({ _id: jobId(tidyFile, sha256) });
    return entries.length;
  });
}

/** Removes the caller's entry for a hash; an administrator's call removes everyone's, unless `onlyOwn`. */
export async function deleteFile(
  context: Context,
  member: Member,
  typedHash: string,
  onlyOwn = false,
): Promise<number> {
  const hash = readHash(typedHash);
  const matches = ({ userId }: FileEntry) => (onlyOwn ? userId === member.user._id : actsFor(member, userId));
  const entry = hash && (await context.db(files).find({ [hash.kind]: hash.hex })).find(matches);
  if (!entry) return 0;
  const removed = await removeFileEntries(context, entry.sha256, matches);
  await audit(context, member, "file-deleted", entry.sha256);
  return removed;
}

export const fileRemoval: Feature = {
  jobs: [tidyFile],
  async accountDeleted(context, { _id: userId }) {
    for (const { sha256 } of await context.db(files).select(["sha256"], { userId, private: true })) {
      await removeFileEntries(context, sha256, (entry) => entry.userId === userId);
    }
    await context.db(files).updateMany({ userId }, { set: { userId: DELETED_USER } });
  },
};
