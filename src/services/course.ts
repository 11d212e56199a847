// Entries in the shape of the PCLP4 course's VirusTotal clone.
import { buffer } from "node:stream/consumers";
import type { Verdict } from "../analysis/report.ts";
import { type FileEntry, files, type UrlEntry, urls } from "../store/records/submissions.ts";
import { foldEmail } from "./accounts/credentials.ts";
import type { Context } from "./context.ts";
import { readHash } from "./digest.ts";
import { readContent } from "./files/bytes.ts";
import { findFile, noSuchFile } from "./files/find.ts";
import { FILE_SCAN, fileKind } from "./files/records.ts";
import { viewOfFile } from "./files/view.ts";
import { jobId, pendingJobs, type Status, statusOf } from "./jobs/queue.ts";
import { Refusal } from "./refusal.ts";
import { withCallersVerdicts } from "./reports/rows.ts";
import { reportId } from "./reports/subject.ts";
import { aliasesOf, requireUrl } from "./urls/find.ts";
import { URL_SCAN, urlIdOf, urlKind } from "./urls/records.ts";
import { viewOfUrl } from "./urls/view.ts";
import { actsFor, type Caller, isMember, mayHaveBytes } from "./visibility.ts";

/** As an array of numbers, a file takes four times its size. */
const MAX_INLINE_BYTES = 1024 * 1024;
const MAX_INLINE_BYTES_IN_LIST = 8 * MAX_INLINE_BYTES;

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

async function standingOf(context: Context, entry: FileEntry | UrlEntry, jobIds: string[]): Promise<Standing> {
  const status = statusOf(await pendingJobs(context, jobIds));
  if (status === "done" && entry.verdict) return { status, verdict: entry.verdict, securityLevel: entry.securityLevel };
  return { status: status === "done" ? "running" : status, verdict: null, securityLevel: 0 };
}

async function contentOf(
  context: Context,
  entry: FileEntry,
  room: number,
): Promise<Pick<CourseFile, "binData" | "contentUrl">> {
  const link = { contentUrl: `/api/v1/files/${entry.sha256}/content` };
  if (entry.size > Math.min(room, MAX_INLINE_BYTES)) return link;
  try {
    return { binData: [...(await buffer(await readContent(context, entry)))] };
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

export async function courseFilesOf(context: Context, caller: Caller, email: string): Promise<CourseFile[]> {
  const userId = foldEmail(email);
  if (!actsFor(caller, userId)) return [];
  const list: CourseFile[] = [];
  let room = MAX_INLINE_BYTES_IN_LIST;
  const entries = await context.db(files).find({ userId }, { order: ["_id"] });
  for (const entry of await withCallersVerdicts(context, caller, fileKind, entries)) {
    // A file that is deleted meanwhile must not fail the list.
    const content = await contentOf(context, entry, room).catch(() => contentOf(context, entry, 0));
    room -= content.binData?.length ?? 0;
    const standing = await standingOf(
      context,
      entry,
      [null, entry._id].map((entryId) => jobId(FILE_SCAN, reportId(entry.sha256, entryId))),
    );
    list.push({
      _id: entry._id,
      userId,
      fileName: entry.fileName,
      ...content,
      digest: entry.sha512.toUpperCase(),
      ...standing,
    });
  }
  return list;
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

export async function courseUrlsOf(context: Context, caller: Caller, email: string): Promise<CourseUrl[]> {
  const userId = foldEmail(email);
  if (!actsFor(caller, userId)) return [];
  const list: CourseUrl[] = [];
  const entries = await context.db(urls).find({ userId }, { order: ["_id"] });
  for (const entry of await withCallersVerdicts(context, caller, urlKind, entries)) {
    const standing = await standingOf(context, entry, [jobId(URL_SCAN, entry.urlId)]);
    list.push({
      _id: entry._id,
      userId,
      addr: entry.addr,
      aliases: await aliasesOf(context, caller, [entry]),
      ...standing,
    });
  }
  return list;
}
