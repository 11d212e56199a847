import { oneOf } from "../../store/query.ts";
import { jobs } from "../../store/records/coordination.ts";
import { type FileEntry, fileReports, files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import type { Feature, JobKind } from "../feature.ts";
import { withBackstop } from "../jobs/backstop.ts";
import { enqueue, jobId } from "../jobs/queue.ts";
import { retally } from "../search/tally.ts";
import { withSpareRoom } from "../spare-room.ts";
import { actsFor, DELETED_USER, type Member } from "../visibility.ts";
import { FILE_SCAN, ownReportId, reportIdsFor, withFileLock } from "./records.ts";

/** Call it under the file's lock. */
export async function forgetIfUnowned(context: Context, sha256: string): Promise<void> {
  if ((await context.db(files).count({ sha256 }, 1)) > 0) return;
  await context.db(fileReports).delete({ subject: sha256 });
  // Or a power cut could bring back an entry whose bytes are gone.
  await context.store.flush();
  await context.store.contents.delete(sha256);
  for (const feature of context.features) await feature.fileForgotten?.(context, sha256);
}

/** Finishes a deletion or a repeated upload that was cut short. */
export const tidyFile: JobKind = {
  name: "tidy-file",
  lane: "background",
  run: (context, { target: sha256 }) =>
    withFileLock(context, sha256, async () => {
      const entries = await context.db(files).find({ sha256 });
      const owned = reportIdsFor(sha256, entries);
      const reports = await context.db(fileReports).select(["_id"], { subject: sha256 });
      await context
        .db(fileReports)
        .delete({ _id: oneOf(reports.map(({ _id }) => _id).filter((id) => !owned.includes(id))) });
      await retally(context.db(files), entries);
      await forgetIfUnowned(context, sha256);
      if (entries.some((entry) => entry.verdict === null)) await enqueue(context, FILE_SCAN, sha256, { input: {} });
    }),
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
    await withBackstop(context, tidyFile, sha256, async () => {
      await context.db(files).delete({ _id: oneOf(entries.map((entry) => entry._id)) });
      await retally(context.db(files), await context.db(files).find({ sha256 }));
      await context.db(fileReports).delete({ _id: oneOf(ownReports) });
      await context.db(jobs).delete({ _id: oneOf(ownReports.map((id) => jobId(FILE_SCAN, id))) });
      await forgetIfUnowned(context, sha256);
    });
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
  return withSpareRoom(context, async () => {
    const removed = await removeFileEntries(context, entry.sha256, matches);
    await audit(context, member, "file-deleted", entry.sha256);
    return removed;
  });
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
