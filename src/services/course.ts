// Entries in the shape of the PCLP4 course's VirusTotal clone.

import { buffer } from "node:stream/consumers";
import type { Verdict } from "../analysis/report.ts";
import { above, type Where } from "../store/query.ts";
import type { Job } from "../store/records/coordination.ts";
import type { AnyEntry, FileEntry } from "../store/records/submissions.ts";
import type { Order } from "../store/store.ts";
import { foldEmail } from "./accounts/credentials.ts";
import type { Context } from "./context.ts";
import { readHash } from "./digest.ts";
import { readContent } from "./files/bytes.ts";
import { findFile, noSuchFile } from "./files/find.ts";
import { fileKind } from "./files/records.ts";
import { viewOfFile } from "./files/view.ts";
import { jobId, pendingJobs, type Status, statusOf } from "./jobs/queue.ts";
import { Refusal } from "./refusal.ts";
import type { SubjectKind, Types } from "./reports/kind.ts";
import { withCallersVerdicts } from "./reports/rows.ts";
import { reportId } from "./reports/subject.ts";
import { aliasesOf, requireUrl } from "./urls/find.ts";
import { urlIdOf, urlKind } from "./urls/records.ts";
import { viewOfUrl } from "./urls/view.ts";
import { actsFor, type Caller, isMember, mayHaveBytes } from "./visibility.ts";

/** As an array of numbers, a file takes four times its size. */
const MAX_INLINE_BYTES = 1024 * 1024;
const MAX_INLINE_BYTES_IN_LIST = 8 * MAX_INLINE_BYTES;
const BATCH = 100;

interface Standing {
  securityLevel: number;
  status: Status;
  verdict: Verdict | null;
}

export interface CourseFile extends Standing {
  _id: number;
  userId?: string;
  fileName?: string;
  binData?: number[];
  contentUrl?: string;
  digest: string;
}

export interface CourseUrl extends Standing {
  _id: string;
  userId?: string;
  addr: string;
  aliases?: string[];
}

function standingOf(entry: AnyEntry, pending: readonly Job[]): Standing {
  const status = statusOf(pending);
  if (status === "done" && entry.verdict) return { status, verdict: entry.verdict, securityLevel: entry.securityLevel };
  return { status: status === "done" ? "running" : status, verdict: null, securityLevel: 0 };
}

/** An account's entries, oldest first and a batch at a time. None, where the caller may not see the list. */
async function* batchesOf<T extends Types>(
  context: Context,
  caller: Caller,
  kind: SubjectKind<T>,
  email: string,
): AsyncGenerator<[T["entry"], Standing][]> {
  const userId = foldEmail(email);
  if (!actsFor(caller, userId)) return;
  const options = { order: ["_id"] as Order<T["entry"]>, limit: BATCH };
  const scansOf = (entry: T["entry"]) =>
    [null, ...(typeof entry._id === "number" ? [entry._id] : [])].map((entryId) =>
      jobId(kind.scan, reportId(kind.idOf(entry), entryId)),
    );
  for (let onward = {}; ; ) {
    const entries = await context.db(kind.entries).find({ userId, ...onward } as Where<T["entry"]>, options);
    const judged = await withCallersVerdicts(context, caller, kind, entries);
    const pending = new Map((await pendingJobs(context, entries.flatMap(scansOf))).map((job) => [job._id, job]));
    yield judged.map((entry) => [
      entry,
      standingOf(
        entry,
        scansOf(entry).flatMap((id) => pending.get(id) ?? []),
      ),
    ]);
    const last = entries[BATCH - 1];
    if (!last) return;
    onward = { _id: above(last._id) };
  }
}

async function contentOf(
  context: Context,
  entry: FileEntry,
  room: number,
): Promise<Pick<CourseFile, "binData" | "contentUrl">> {
  const link = { contentUrl: `/api/v1/files/${entry.sha256}/content` };
  if (entry.size > Math.min(room, MAX_INLINE_BYTES)) return link;
  try {
    return { binData: (await buffer(await readContent(context, entry))).toJSON().data };
  } catch (error) {
    // The link says why there are no bytes.
    if (error instanceof Refusal) return link;
    throw error;
  }
}

export async function courseFile(context: Context, caller: Caller, digest: string): Promise<CourseFile> {
  if (readHash(digest)?.kind !== "sha512") throw noSuchFile();
  const found = await findFile(context, caller, digest, { depth: "outline" });
  if (!found) throw noSuchFile();
  const { entry } = found;
  const { status, verdict, securityLevel } = await viewOfFile(context, caller, found);
  return {
    _id: entry._id,
    userId: actsFor(caller, entry.userId) ? entry.userId : undefined,
    fileName: isMember(caller) ? entry.fileName : undefined,
    ...(mayHaveBytes(caller, found.entries) && (await contentOf(context, entry, MAX_INLINE_BYTES))),
    digest: entry.sha512.toUpperCase(),
    securityLevel,
    status,
    verdict,
  };
}

export async function* courseFilesOf(context: Context, caller: Caller, email: string): AsyncGenerator<CourseFile[]> {
  let room = MAX_INLINE_BYTES_IN_LIST;
  for await (const batch of batchesOf(context, caller, fileKind, email)) {
    const list: CourseFile[] = [];
    for (const [entry, standing] of batch) {
      // A file that is deleted meanwhile must not fail the list.
      const content = await contentOf(context, entry, room).catch(() => contentOf(context, entry, 0));
      const { _id, userId, fileName, sha512 } = entry;
      list.push({ _id, userId, fileName, ...content, digest: sha512.toUpperCase(), ...standing });
      if (!content.binData) continue;
      room -= content.binData.length;
      yield list.splice(0);
    }
    yield list;
  }
}

export async function courseUrl(context: Context, caller: Caller, address: string): Promise<CourseUrl> {
  const found = await requireUrl(context, caller, urlIdOf(address) ?? "");
  const { entry } = found;
  const { status, verdict, securityLevel, aliases } = await viewOfUrl(context, caller, found);
  const isOwn = actsFor(caller, entry.userId);
  // A mail filter's wrapper around a link names the recipient, so another's spelling shows only where it adds nothing.
  const addsNothing = entry.addr === address.trim() || entry.url.includes(entry.addr.toLowerCase());
  const addr = isOwn || addsNothing ? entry.addr : entry.url;
  return { _id: entry._id, userId: isOwn ? entry.userId : undefined, addr, securityLevel, aliases, status, verdict };
}

export async function* courseUrlsOf(context: Context, caller: Caller, email: string): AsyncGenerator<CourseUrl[]> {
  for await (const batch of batchesOf(context, caller, urlKind, email)) {
    const list: CourseUrl[] = [];
    for (const [entry, standing] of batch) {
      const { _id, userId, addr } = entry;
      list.push({ _id, userId, addr, aliases: await aliasesOf(context, caller, [entry]), ...standing });
    }
    yield list;
  }
}
