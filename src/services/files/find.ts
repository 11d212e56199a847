import type { Readable } from "node:stream";
import { withVolumeGap } from "../../analysis/pipeline/names.ts";
import type { FileAnalysis } from "../../analysis/report.ts";
import { NO_OVERRIDES } from "../../analysis/verdict/overrides.ts";
import type { Job } from "../../store/records/coordination.ts";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { jobId, pendingJobs, waitUntilDone } from "../jobs/queue.ts";
import { withListedHash } from "../listed-since.ts";
import { forbidden, notFound, type Refusal } from "../refusal.ts";
import { rejudged } from "../reports.ts";
import { withSpareRoom } from "../spare-room.ts";
import { type Caller, entriesThatSpeakTo, type Member, mayHaveBytes, maySee, ownEntry } from "../visibility.ts";
import { bestReport, FILE_SCAN, type FileReport, namesOf, reportIdsFor, withNameFindings } from "./records.ts";

/** A file as far as one caller may know of it. */
export interface FoundFile {
  sha256: string;
  /** The caller's own entry, else the oldest. */
  entry: FileEntry;
  /** Every visible entry, oldest first. */
  entries: FileEntry[];
  /** The last finished scan, even while another is pending. */
  report: FileReport | undefined;
  pending: Job[];
}

export const noSuchFile = (): Refusal => notFound("No file with that hash is known here.");

export async function visibleFileEntries(context: Context, caller: Caller, typedHash: string): Promise<FileEntry[]> {
  const hash = readHash(typedHash);
  if (!hash) return [];
  const visible = (await context.db(files).find({ [hash.kind]: hash.hex })).filter((entry) => maySee(caller, entry));
  visible.sort((a, b) => a._id - b._id);
  // Different files can be made to share an MD5 or a SHA-1.
  const sha256 = (ownEntry(caller, visible) ?? visible[0])?.sha256;
  return visible.filter((entry) => entry.sha256 === sha256);
}

export async function findFile(context: Context, caller: Caller, typedHash: string): Promise<FoundFile | undefined> {
  const entries = await visibleFileEntries(context, caller, typedHash);
  const entry = ownEntry(caller, entries) ?? entries[0];
  if (!entry) return undefined;
  const { sha256 } = entry;
  const ids = reportIdsFor(sha256, entries);
  // Jobs before reports: a job that is gone has written its report.
  const pending = await pendingJobs(
    context,
    ids.map((id) => jobId(FILE_SCAN, id)),
  );
  const best = await bestReport(context, ids);
  const report = best && { ...best, analysis: asSeenBy(caller, withListedHash(context, best, entry), entries) };
  return { sha256, entry, entries, report, pending };
}

/** Someone to whom no name speaks must still not be told that an unopened volume was examined. */
function asSeenBy(caller: Caller, analysis: FileAnalysis, visible: readonly FileEntry[]): FileAnalysis {
  const speaking = entriesThatSpeakTo(caller, visible);
  return speaking.length > 0
    ? withNameFindings(analysis, speaking)
    : rejudged(analysis, withVolumeGap(analysis, visible.flatMap(namesOf)), NO_OVERRIDES);
}

/** Waits up to `waitSeconds` for a pending scan. */
export function requireFile(context: Context, caller: Caller, typedHash: string, waitSeconds = 0): Promise<FoundFile> {
  return waitUntilDone(context, waitSeconds, async () => {
    const found = await findFile(context, caller, typedHash);
    if (!found) throw noSuchFile();
    return found;
  });
}

/** The entry through which the caller may have the bytes. */
export async function requireBytes(context: Context, member: Member, typedHash: string): Promise<FileEntry> {
  const entries = await visibleFileEntries(context, member, typedHash);
  const entry = ownEntry(member, entries) ?? entries[0];
  if (!entry) throw noSuchFile();
  if (!mayHaveBytes(member, entries))
    throw forbidden("Only those who submitted a file, and administrators, may have its bytes.");
  return entry;
}

export async function readContent(
  context: Context,
  sha256: string,
  range?: { start: number; end: number },
): Promise<Readable> {
  const stream = await context.store.contents.read(sha256, range);
  if (!stream) throw noSuchFile();
  return stream;
}

export interface Download {
  name: string;
  size: number;
  stream: Readable;
}

export async function downloadFile(context: Context, member: Member, typedHash: string): Promise<Download> {
  const { sha256, fileName, size } = await requireBytes(context, member, typedHash);
  await withSpareRoom(context, () => audit(context, member, "file-downloaded", sha256));
  return { name: fileName, size, stream: await readContent(context, sha256) };
}
