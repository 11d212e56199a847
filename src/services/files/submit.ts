import type { FileAnalysis } from "../../analysis/report.ts";
import { type FileEntry, fileReports, files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { nextId } from "../counters.ts";
import { withBackstop } from "../jobs/backstop.ts";
import { checkRoomInQueue, enqueue } from "../jobs/queue.ts";
import { checkQuota, inQuotaTurn } from "../policy.ts";
import { badInput, cleanText, forbidden } from "../refusal.ts";
import { isStale, loadReport, UNJUDGED } from "../reports.ts";
import { seal } from "../sealing.ts";
import { putTallied, UNTALLIED } from "../search/tally.ts";
import { fileTerms, foldText } from "../search/terms.ts";
import { actsFor, type Member, maySee, ownEntry } from "../visibility.ts";
import { requireFile } from "./find.ts";
import { bestReport, FILE_SCAN, judgeEntry, namesOf, ownReportId, reportIdsFor, withFileLock } from "./records.ts";
import { tidyFile } from "./remove.ts";
import { discard, type Spooled } from "./spool.ts";

const MAX_NAME_LENGTH = 1024;
const MAX_OTHER_NAMES = 10;
const MAX_PASSWORD_LENGTH = 1024;

export interface FileSubmission {
  name?: string;
  password?: string;
  private?: boolean;
}

/** Stores the entry, the bytes and the job, durably. The spooled file is gone afterwards, whatever happens. */
export async function submitFile(
  context: Context,
  member: Member,
  upload: Spooled,
  submission: FileSubmission,
): Promise<{ sha256: string; seenBefore: boolean }> {
  try {
    const name = cleanText("The file name", submission.name, MAX_NAME_LENGTH) || upload.sha256;
    checkSamplePassword(submission.password);
    await checkRoomInQueue(context, FILE_SCAN, member.user._id);
    const seenBefore = await withFileLock(context, upload.sha256, () =>
      inQuotaTurn(context, member.user, () => record(context, member, upload, { ...submission, name })),
    );
    await context.store.flush();
    return { sha256: upload.sha256, seenBefore };
  } finally {
    await discard(upload);
  }
}

function checkSamplePassword(password = ""): void {
  if (password.length > MAX_PASSWORD_LENGTH)
    throw badInput(`The password is longer than ${MAX_PASSWORD_LENGTH} characters.`);
}

async function record(
  context: Context,
  member: Member,
  upload: Spooled,
  submission: FileSubmission & { name: string },
): Promise<boolean> {
  const { sha256 } = upload;
  const userId = member.user._id;
  const stored = await context.db(files).find({ sha256 });
  const visible = stored.filter((entry) => maySee(member, entry));
  const earlier = ownEntry(member, visible);
  if (!earlier) await checkQuota(context, member.user, upload.size);
  const entry = resubmitted(earlier ?? (await newEntry(context, userId, upload, submission.name)), submission);

  // The job is written first. If the process dies before the entry is, the job clears away the bytes.
  if (submission.password) {
    await enqueueUnlock(context, entry, submission.password);
  } else if (visible.length === 0) {
    // Even where someone else's private entry has a report: an instant answer would give it away.
    await enqueue(context, FILE_SCAN, sha256, { userId, input: {} });
  } else {
    const shared = await loadReport<FileAnalysis>(context, fileReports, sha256);
    if (!shared || isStale(context, shared)) await enqueue(context, FILE_SCAN, sha256, { userId });
  }
  await context.store.contents.adopt(sha256, upload.path);

  const report = visible.length > 0 && (await bestReport(context, reportIdsFor(sha256, [entry])));
  const put = async () => {
    await putTallied(context.db(files), entry, stored);
    if (report) await judgeEntry(context, entry, report);
  };
  // A known file may have no job. No entry of it must be left without a verdict, or with an old tally.
  await (stored.length > 0 ? withBackstop(context, tidyFile, sha256, put) : put());
  return visible.length > 0;
}

async function newEntry(context: Context, userId: string, upload: Spooled, fileName: string): Promise<FileEntry> {
  const { path: _path, ...content } = upload;
  const now = Date.now();
  return {
    _id: await nextId(context, files),
    userId,
    fileName,
    otherNames: [],
    searchName: "",
    terms: [],
    ...content,
    ...UNJUDGED,
    ...UNTALLIED,
    type: null,
    private: false,
    shared: false,
    hasOwnReport: false,
    createdAt: now,
    submittedAt: now,
    timesSubmitted: 0,
  };
}

function resubmitted(entry: FileEntry, submission: FileSubmission & { name: string }): FileEntry {
  const others = new Set([...entry.otherNames, submission.name].filter((name) => name !== entry.fileName));
  const named = { ...entry, otherNames: [...others].slice(-MAX_OTHER_NAMES) };
  // Leaving the box unticked the second time does not publish what was private.
  const isPrivate = entry.private || submission.private === true;
  return {
    ...named,
    searchName: foldText(namesOf(named).join("\n")),
    terms: entry.verdict === null ? fileTerms(namesOf(named), undefined) : entry.terms,
    private: isPrivate,
    shared: entry.shared && !isPrivate,
    hasOwnReport: entry.hasOwnReport || Boolean(submission.password),
    submittedAt: Date.now(),
    timesSubmitted: entry.timesSubmitted + 1,
  };
}

async function enqueueUnlock(context: Context, entry: FileEntry, password: string): Promise<void> {
  const input = { sealedPassword: await seal(context, password) };
  await enqueue(context, FILE_SCAN, ownReportId(entry), { userId: entry.userId, input });
}

/** Scans a stored file again with today's rules. Returns its SHA-256. */
export async function rescanFile(context: Context, member: Member, hash: string, password?: string): Promise<string> {
  const { sha256, entries } = await requireFile(context, member, hash);
  checkSamplePassword(password);
  await checkRoomInQueue(context, FILE_SCAN, member.user._id);
  if (password) {
    const entry = ownEntry(member, entries) ?? entries.find(({ userId }) => actsFor(member, userId));
    if (!entry)
      throw forbidden("Only someone who submitted this file can give its password. Upload it with the password.");
    await withFileLock(context, sha256, async () => {
      await enqueueUnlock(context, entry, password);
      await context.db(files).updateOne({ _id: entry._id }, { set: { hasOwnReport: true } });
    });
  } else {
    await enqueue(context, FILE_SCAN, sha256, { userId: member.user._id, input: { refreshRules: true } });
  }
  await context.store.flush();
  return sha256;
}
