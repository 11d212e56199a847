import { type UrlEntry, urls } from "../../store/records/submissions.ts";
import { checkAccountRemains, whileAccountRemains } from "../accounts/strays.ts";
import type { Context } from "../context.ts";
import { nextId } from "../counters.ts";
import { checkRoomInQueue, jobId, pendingJobs } from "../jobs/queue.ts";
import { withTodaysRules } from "../jobs/todays-rules.ts";
import { addressesOn } from "../pasted.ts";
import { badInput, Refusal, requiredText } from "../refusal.ts";
import { needsScan } from "../reports/judge.ts";
import { Subject } from "../reports/subject.ts";
import { MINUTE } from "../time.ts";
import { type Member, ownEntry, sightOf, sightOfOwner } from "../visibility.ts";
import { noSuchUrl } from "./find.ts";
import { readAddress, type StoredUrl, URL_SCAN, urlKind } from "./records.ts";
import { urlRemoval } from "./remove.ts";

const MAX_ADDRESS_LENGTH = 32_768;
const MAX_LINES = 200;
/** Unlike a file, a page changes, so a visit is good for a short while only. */
const VISIT_LIFETIME = 10 * MINUTE;

export interface UrlSubmission {
  /** False declines the visit, which could spend a one-time link. */
  visit?: boolean;
  private?: boolean;
}

export interface SubmittedUrl {
  urlId: string;
  seenBefore: boolean;
  /** How the typed text was read. */
  notes: string[];
}

export async function submitUrl(
  context: Context,
  member: Member,
  typed: string,
  submission: UrlSubmission = {},
): Promise<SubmittedUrl> {
  const addr = requiredText("The address", typed, MAX_ADDRESS_LENGTH);
  const { url, host, urlId, notes } = readAddress(addr);
  const userId = member.user._id;
  const visitWanted = submission.visit !== false;
  await checkRoomInQueue(context, URL_SCAN, userId);
  const seenBefore = await Subject.change(context, urlKind, urlId, async (stored) => {
    await checkAccountRemains(context, member);
    const { visible } = sightOf(member, stored.entries);
    const earlier = ownEntry(member, visible) ?? (await newEntry(context, { userId, addr, url, host, urlId }));
    const entry: UrlEntry = {
      ...earlier,
      private: earlier.private || submission.private === true,
      visitWanted: earlier.visitWanted || visitWanted,
      submittedAt: Date.now(),
      timesSubmitted: earlier.timesSubmitted + 1,
    };
    const known = sightOfOwner(entry, stored.entries).visible;
    const wantsVisit = visitWanted && !(await hasFreshVisit(stored, known));
    if (known.length === 0 || wantsVisit || (await needsScan(stored)))
      await requestScan(stored, userId, { visit: visitWanted, isUrgent: known.length === 0 });
    const put = () => whileAccountRemains(stored, urlRemoval, member, entry);
    // A known address may have no job, and its copies must not be left behind its entries.
    await (stored.entries.length > 0 ? urlRemoval.withBackstop(stored, put) : put());
    return visible.length > 0;
  });
  await context.store.flush();
  return { urlId, seenBefore, notes };
}

async function newEntry(
  context: Context,
  address: Pick<UrlEntry, "userId" | "addr" | "url" | "host" | "urlId">,
): Promise<UrlEntry> {
  const now = Date.now();
  return {
    _id: `u${String(await nextId(context, urls)).padStart(12, "0")}`,
    ...address,
    verdict: null,
    securityLevel: 0,
    history: [],
    destination: address.urlId,
    aliases: [],
    private: false,
    visitWanted: false,
    createdAt: now,
    submittedAt: now,
    timesSubmitted: 0,
  };
}

/** Also true where no visit can be made. One that only a hidden entry asked for does not count. */
async function hasFreshVisit(stored: StoredUrl, known: readonly UrlEntry[]): Promise<boolean> {
  if (!stored.context.settings.urlFetch) return true;
  const report = stored.report();
  if (Date.now() - (report?.visitedAt ?? 0) >= VISIT_LIFETIME || !known.some((entry) => entry.visitWanted))
    return false;
  return (await stored.evidence(report, "outline"))?.visit !== undefined;
}

interface ScanWish {
  visit: boolean;
  /** A run that is under way does not serve. */
  isUrgent: boolean;
  refreshRules?: boolean;
}

/** A visit that someone is waiting for stays wanted, whoever declines one meanwhile. */
async function requestScan(
  stored: StoredUrl,
  userId: string,
  { visit, isUrgent, refreshRules = false }: ScanWish,
): Promise<void> {
  const [waiting] = await pendingJobs(stored.context, [jobId(URL_SCAN, stored.id)]);
  if (waiting && !isUrgent && (waiting.input.visit || !visit)) return stored.requestScan(null, { userId });
  const input = {
    ...waiting?.input,
    ...(refreshRules && withTodaysRules()),
    ...(visit && { visit, visitAfter: Date.now() }),
  };
  await stored.requestScan(null, { userId, input });
}

export type LineResult = { line: number; text: string } & ({ submitted: SubmittedUrl } | { error: string });

/** A list as people paste one. A bad line costs only itself. */
export async function submitUrlLines(
  context: Context,
  member: Member,
  typed: string,
  submission: UrlSubmission,
): Promise<LineResult[]> {
  const lines = typed
    .split(/\r\n|[\r\n]/)
    .flatMap((line, index) => addressesOn(line.trim()).map((text) => ({ line: index + 1, text })))
    .filter(({ text }) => text !== "");
  if (lines.length === 0) throw badInput("The address is empty.");
  if (lines.length > MAX_LINES)
    throw badInput(`That is ${lines.length} addresses, and more than ${MAX_LINES} at once. Send the list in parts.`);
  const results: LineResult[] = [];
  for (const line of lines) {
    try {
      results.push({ ...line, submitted: await submitUrl(context, member, line.text, submission) });
    } catch (error) {
      if (!(error instanceof Refusal) || lines.length === 1) throw error;
      results.push({ ...line, error: `Line ${line.line}: ${error.message}` });
    }
  }
  return results;
}

/** Checks a known address again. It is visited only if its submitter asked for that. Returns its id. */
export async function rescanUrl(context: Context, member: Member, typedId: string): Promise<string> {
  const urlId = typedId.trim().toLowerCase();
  await checkRoomInQueue(context, URL_SCAN, member.user._id);
  await Subject.change(context, urlKind, urlId, async (stored) => {
    const { visible } = sightOf(member, stored.entries);
    const entry = ownEntry(member, visible) ?? visible[0];
    if (!entry) throw noSuchUrl();
    await requestScan(stored, member.user._id, { visit: entry.visitWanted, isUrgent: true, refreshRules: true });
    await stored.writeHead();
  });
  await context.store.flush();
  return urlId;
}
