// A member's downloads: following, listing and cancelling them.
import type { Job } from "../../store/records/coordination.ts";
import { type Download, downloads, type Source } from "../../store/records/peers.ts";
import type { Context } from "../context.ts";
import { jobId, pendingJobs, type Status, statusOf, waitUntilDone } from "../jobs/queue.ts";
import { newestFirst, type Page, type PageRequest } from "../listing.ts";
import { notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { actsFor, type Member } from "../visibility.ts";
import { transfer } from "./transfer.ts";

export interface DownloadView extends Pick<Download, "sha256" | "name" | "size" | "received" | "private"> {
  id: string;
  status: Status | "failed";
  error: string | null;
  peers: Omit<Source, "offered">[];
  createdAt: string;
  endedAt: string | null;
}

const jobIdOf = (download: Download): string => jobId(transfer, String(download._id));

export function viewOfDownload(download: Download, pending: readonly Job[]): DownloadView {
  const { _id, sha256, name, size, received, failure, endedAt } = download;
  const isRunning = statusOf(pending.filter((job) => job._id === jobIdOf(download))) === "running";
  const underWay = isRunning ? "running" : "queued";
  const ended = failure ? "failed" : "done";
  return {
    id: String(_id),
    sha256,
    name,
    size,
    received,
    private: download.private,
    error: failure?.message ?? null,
    status: endedAt === null ? underWay : ended,
    peers: download.sources.map(({ offered: _offered, ...source }) => source),
    createdAt: isoTime(download.createdAt),
    endedAt: endedAt === null ? null : isoTime(endedAt),
  };
}

/** Waits up to `waitSeconds` for the transfer, not for the scan. */
export function requireDownload(
  context: Context,
  member: Member,
  id: string,
  waitSeconds = 0,
): Promise<{ download: Download; pending: Job[] }> {
  return waitUntilDone(context, waitSeconds, async () => {
    // The job before the download: a job that is gone has recorded its end.
    const pending = await pendingJobs(context, [jobId(transfer, id)]);
    const download = /^\d{1,15}$/.test(id) ? await context.db(downloads).get(Number(id)) : undefined;
    if (!download || !actsFor(member, download.userId)) throw notFound("You have no such download.");
    return { download, pending };
  });
}

export async function lookUpDownload(
  context: Context,
  member: Member,
  id: string,
  waitSeconds = 0,
): Promise<DownloadView> {
  const { download, pending } = await requireDownload(context, member, id, waitSeconds);
  return viewOfDownload(download, pending);
}

export async function myDownloads(context: Context, member: Member, request: PageRequest): Promise<Page<DownloadView>> {
  const page = await newestFirst(context, downloads, { userId: member.user._id }, request);
  const pending = await pendingJobs(context, page.items.map(jobIdOf));
  return { ...page, items: page.items.map((download) => viewOfDownload(download, pending)) };
}

/** Its job notices, stops and clears away the chunks. A file that has arrived stays. */
export async function removeDownload(context: Context, member: Member, id: string): Promise<string> {
  const { download } = await requireDownload(context, member, id);
  await context.db(downloads).delete({ _id: download._id });
  return download.endedAt === null ? "The download was cancelled." : "The download was taken off the list.";
}
