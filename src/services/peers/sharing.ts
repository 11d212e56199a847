// Offering a file to peers, and taking the offer back.

import { createHash } from "node:crypto";
import { oneOf } from "../../store/query.ts";
import { manifests } from "../../store/records/peers.ts";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { checkContent, readContent } from "../files/bytes.ts";
import { noSuchFile, visibleFileEntries } from "../files/find.ts";
import { fileKind } from "../files/records.ts";
import { type FileRow, fileRows, newestFirst, type Page, type PageRequest } from "../listing.ts";
import { inTurn } from "../locks.ts";
import { conflict, forbidden } from "../refusal.ts";
import { Subject } from "../reports/subject.ts";
import { actsFor, type Caller, isPublic, type Member, OFFERED, ownEntry } from "../visibility.ts";
import { chunkCount, chunkRange } from "./protocol.ts";

export interface Sharing {
  sha256: string;
  shared: boolean;
  statusMessage: string;
}

async function entriesAtCommand(context: Context, member: Member, hash: string): Promise<[FileEntry, ...FileEntry[]]> {
  const visible = await visibleFileEntries(context, member, hash);
  if (visible.length === 0) throw noSuchFile();
  const [first, ...others] = visible.filter((entry) => actsFor(member, entry.userId));
  if (!first) throw forbidden("Only those who submitted a file, and administrators, decide whether it is shared.");
  return [first, ...others];
}

/** Piece by piece, so that other requests are served meanwhile. */
async function hashChunks(context: Context, entry: FileEntry): Promise<string[]> {
  await checkContent(context, entry.sha256);
  const chunks: string[] = [];
  for (let index = 0; index < chunkCount(entry.size); index++) {
    const hasher = createHash("sha256");
    for await (const piece of await readContent(context, entry, chunkRange(entry.size, index))) hasher.update(piece);
    chunks.push(hasher.digest("hex"));
  }
  return chunks;
}

const cannotShare = () => conflict("A private file cannot be shared.");

export async function entryToShare(context: Context, member: Member, hash: string): Promise<FileEntry> {
  const open = (await entriesAtCommand(context, member, hash)).filter(isPublic);
  const entry = ownEntry(member, open) ?? open[0];
  if (!entry) throw cannotShare();
  return entry;
}

export async function shareFile(context: Context, member: Member, hash: string): Promise<Sharing> {
  const entry = await entryToShare(context, member, hash);
  const { _id, sha256 } = entry;
  // The manifest is made here, once, so that no peer's request has to wait for it.
  await inTurn(`manifest:${sha256}`, async () => {
    const chunks = (await context.db(manifests).get(sha256))?.chunks ?? (await hashChunks(context, entry));
    await Subject.change(context, fileKind, sha256, async (file) => {
      const current = file.entries.find((each) => each._id === _id);
      if (!current) throw noSuchFile();
      if (!isPublic(current)) throw cannotShare();
      await context.db(manifests).insert({ _id: sha256, chunks });
      await file.putEntry({ ...current, shared: true });
      await file.writeHead();
    });
  });
  await audit(context, member, "file-shared", sha256);
  await context.store.flush();
  const statusMessage = context.settings.peerKey
    ? "The file is shared with peers."
    : "The file is marked as shared, but no peer can fetch it until PEER_KEY is set here.";
  return { sha256, shared: true, statusMessage };
}

/** Takes back the caller's offer; an administrator's call takes back everyone's. */
export async function unshareFile(context: Context, member: Member, hash: string): Promise<Sharing> {
  const entries = await entriesAtCommand(context, member, hash);
  const { sha256 } = entries[0];
  const withdrawn = await Subject.change(context, fileKind, sha256, async (file) => {
    const offers = file.entries.filter((entry) => entry.shared && actsFor(member, entry.userId));
    for (const entry of offers) await file.putEntry({ ...entry, shared: false });
    if (offers.length > 0) await file.writeHead();
    return offers.length > 0;
  });
  if (withdrawn) await audit(context, member, "file-unshared", sha256);
  await context.store.flush();
  const shared = (await context.db(files).count({ sha256, ...OFFERED }, 1)) > 0;
  return { sha256, shared, statusMessage: outcomeOfUnsharing(withdrawn, shared) };
}

function outcomeOfUnsharing(withdrawn: boolean, isStillShared: boolean): string {
  if (!isStillShared) return withdrawn ? "The file is no longer shared." : "Nothing changed: the file was not shared.";
  const yours = withdrawn ? "You no longer share this file" : "Nothing changed: you do not share this file";
  return `${yours}, but someone else who submitted it still does. Only they or an administrator can stop that.`;
}

/** Newest first. A file that several submitters share is listed once, by the oldest of their entries. */
export async function offeredEntries(context: Context, request: PageRequest): Promise<Page<FileEntry>> {
  const page = await newestFirst(context, files, OFFERED, request);
  const sha256 = oneOf(page.items.map((entry) => entry.sha256));
  const twins = await context.db(files).select(["_id", "sha256", "shared"], { sha256 });
  const isOldest = (entry: FileEntry) =>
    !twins.some((twin) => twin.shared && twin.sha256 === entry.sha256 && twin._id < entry._id);
  return { ...page, items: page.items.filter(isOldest) };
}

export async function sharedFiles(context: Context, caller: Caller, request: PageRequest): Promise<Page<FileRow>> {
  const page = await offeredEntries(context, request);
  return { ...page, items: await fileRows(context, caller, page.items) };
}
