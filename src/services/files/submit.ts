import { type FileEntry, files } from "../../store/records/submissions.ts";
import { checkAccountRemains, whileAccountRemains } from "../accounts/strays.ts";
import type { Context } from "../context.ts";
import { nextId } from "../counters.ts";
import { checkRoomInQueue } from "../jobs/queue.ts";
import { withTodaysRules } from "../jobs/todays-rules.ts";
import { checkQuota, inQuotaTurn } from "../policy.ts";
import { cleanText, forbidden } from "../refusal.ts";
import { needsScan } from "../reports/judge.ts";
import { Subject } from "../reports/subject.ts";
import { entryAtCommand, isPublic, type Member, ownEntry, sightOf, sightOfOwner } from "../visibility.ts";
import { storeBytes } from "./bytes.ts";
import { noSuchFile, visibleFileEntries } from "./find.ts";
import { hasSameNames } from "./name-rules.ts";
import { offerPasswords, readPasswords } from "./passwords.ts";
import { FILE_SCAN, fileKind, type StoredFile } from "./records.ts";
import { fileRemoval } from "./remove.ts";
import { discard, type Spooled } from "./spool.ts";

const MAX_NAME_LENGTH = 1024;
const MAX_OTHER_NAMES = 10;

export interface FileSubmission {
  name?: string;
  password?: string;
  private?: boolean;
}

interface Checked {
  name: string;
  passwords: string[];
  private: boolean;
}

/** Stores the entry, the bytes and the job, durably. The spooled file is gone afterwards, whatever happens. */
export async function submitFile(
  context: Context,
  member: Member,
  upload: Spooled,
  submission: FileSubmission,
): Promise<{ sha256: string; seenBefore: boolean }> {
  try {
    const checked = {
      name: cleanText("The file name", submission.name, MAX_NAME_LENGTH) || upload.sha256,
      passwords: readPasswords(submission.password),
      private: submission.private === true,
    };
    await checkRoomInQueue(context, FILE_SCAN, member.user._id);
    const seenBefore = await Subject.change(context, fileKind, upload.sha256, (file) =>
      inQuotaTurn(context, member.user, () => record(file, member, upload, checked)),
    );
    await context.store.flush();
    return { sha256: upload.sha256, seenBefore };
  } finally {
    await discard(upload);
  }
}

async function record(file: StoredFile, member: Member, upload: Spooled, submission: Checked): Promise<boolean> {
  const { context } = file;
  const userId = member.user._id;
  await checkAccountRemains(context, member);
  const { visible } = sightOf(member, file.entries);
  const earlier = ownEntry(member, visible);
  if (!earlier) await checkQuota(context, member.user, upload.size);
  const entry = resubmitted(earlier ?? (await newEntry(context, userId, upload, submission.name)), submission);

  // The job is written first. If the process dies before the entry is, the job clears away the bytes.
  if (submission.passwords.length > 0) {
    await offerPasswords(file, entry, submission.passwords);
  } else if (!earlier && sightOfOwner(entry, file.entries).visible.length === 0) {
    // Even where someone else's private entry has a report: an instant answer would give it away.
    await file.requestScan(null, { userId, input: {} });
  } else {
    if (file.head.damagedAt || (await needsScan(file))) await file.requestScan(null, { userId });
    if (!earlier || !hasSameNames(earlier, entry)) await tryNames(file, entry);
  }
  await storeBytes(file, upload);

  const put = () => whileAccountRemains(file, fileRemoval, member, entry);
  // A known file may have no job, and its copies must not be left behind its entries.
  await (file.entries.length > 0 ? fileRemoval.withBackstop(file, put) : put());
  return visible.length > 0;
}

/** Rules about names have to see a new one, unless they have seen it on a public entry. */
async function tryNames(file: StoredFile, entry: FileEntry): Promise<void> {
  if (!file.context.intel.snapshot().namedRuleSets?.length) return;
  const isSettled = (other: FileEntry) => other.verdict !== null && !file.awaited(other._id) && !file.awaited(null);
  const twin = file.entries.find((other) => isPublic(other) && isSettled(other) && hasSameNames(other, entry));
  if (twin) entry.nameMatches = twin.nameMatches;
  else await file.requestScan(entry._id, { userId: entry.userId, input: {} });
}

async function newEntry(context: Context, userId: string, upload: Spooled, fileName: string): Promise<FileEntry> {
  const { path: _path, ...content } = upload;
  const now = Date.now();
  return {
    _id: await nextId(context, files),
    userId,
    fileName,
    otherNames: [],
    ...content,
    verdict: null,
    securityLevel: 0,
    history: [],
    type: null,
    private: false,
    shared: false,
    createdAt: now,
    submittedAt: now,
    timesSubmitted: 0,
  };
}

function latestNameAfter(entry: FileEntry, name: string): string | undefined {
  // Bytes that come without a name are named after their hash, which is no better than the name they had.
  if (name === entry.sha256) return entry.latestName;
  return name === entry.fileName ? undefined : name;
}

function resubmitted(entry: FileEntry, submission: Checked): FileEntry {
  const others = new Set([...entry.otherNames, submission.name].filter((name) => name !== entry.fileName));
  // Leaving the box unticked the second time does not publish what was private.
  const isPrivate = entry.private || submission.private;
  return {
    ...entry,
    otherNames: [...others].slice(-MAX_OTHER_NAMES),
    latestName: latestNameAfter(entry, submission.name),
    private: isPrivate,
    shared: entry.shared && !isPrivate,
    lastPassword: undefined,
    submittedAt: Date.now(),
    timesSubmitted: entry.timesSubmitted + 1,
  };
}

/** Scans a stored file again with today's rules, and with these passwords besides the kept ones. Returns its SHA-256. */
export async function rescanFile(
  context: Context,
  member: Member,
  hash: string,
  password?: string | string[],
): Promise<string> {
  const [known] = await visibleFileEntries(context, member, hash);
  if (!known) throw noSuchFile();
  const passwords = readPasswords(password);
  await checkRoomInQueue(context, FILE_SCAN, member.user._id);
  await Subject.change(context, fileKind, known.sha256, async (file) => {
    const { visible } = sightOf(member, file.entries);
    if (visible.length === 0) throw noSuchFile();
    const entry = entryAtCommand(member, visible);
    if (passwords.length === 0) await file.requestScan(null, { userId: member.user._id, input: withTodaysRules() });
    else if (entry) await offerPasswords(file, entry, passwords);
    else throw forbidden("Only someone who submitted this file can give its password. Upload it with the password.");
    if (entry?.lastPassword) await file.putEntry({ ...entry, lastPassword: undefined });
    await file.writeHead();
  });
  await context.store.flush();
  return known.sha256;
}
