import { oneOf } from "../../store/query.ts";
import { type FileEntry, filePasswords, files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import type { Feature } from "../feature.ts";
import { Removal } from "../reports/remove.ts";
import { withSpareRoom } from "../spare-room.ts";
import { DELETED_USER, type Member, mayDelete } from "../visibility.ts";
import { fileKind } from "./records.ts";

export const fileRemoval = new Removal(fileKind, async ({ context, id: sha256, entries }) => {
  const owned = entries.filter(({ userId }) => userId !== DELETED_USER).map(({ _id }) => _id);
  const kept = await context.db(filePasswords).select(["_id"], { sha256 });
  const orphans = kept.map(({ _id }) => _id).filter((_id) => !owned.includes(_id));
  if (orphans.length > 0) await context.db(filePasswords).delete({ _id: oneOf(orphans) });
  if (entries.length > 0) return;
  // Or a power cut could bring back an entry whose bytes are gone.
  await context.store.flush();
  await context.store.contents.delete(sha256);
  for (const feature of context.features) await feature.fileForgotten?.(context, sha256);
});

/** Removes the file's entries that `matches`; its bytes and report go with the last. Returns how many went. */
export function removeFileEntries(
  context: Context,
  sha256: string,
  matches: (entry: FileEntry) => boolean,
): Promise<number> {
  return fileRemoval.remove(context, sha256, matches);
}

/** Removes the caller's entry for a hash; an administrator's call removes everyone's, unless `onlyOwn`. */
export async function deleteFile(
  context: Context,
  member: Member,
  typedHash: string,
  onlyOwn = false,
): Promise<number> {
  const hash = readHash(typedHash);
  const matches = (entry: FileEntry) => mayDelete(member, entry, onlyOwn);
  const entry = hash && (await context.db(files).find({ [hash.kind]: hash.hex })).find(matches);
  if (!entry) return 0;
  return withSpareRoom(context, async () => {
    const removed = await removeFileEntries(context, entry.sha256, matches);
    await audit(context, member, "file-deleted", entry.sha256);
    return removed;
  });
}

export const fileTidying: Feature = {
  jobs: [fileRemoval.tidy],
  accountDeleted: (context, { _id }) => fileRemoval.disownAll(context, _id),
};
