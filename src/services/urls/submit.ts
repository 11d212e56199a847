import type { UrlAnalysis } from "../../analysis/report.ts";
import { type UrlEntry, urlReports, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { nextId } from "../counters.ts";
import { withBackstop } from "../jobs/backstop.ts";
import { checkRoomInQueue, enqueue, jobId, pendingJobs } from "../jobs/queue.ts";
import { badInput, Refusal, requiredText } from "../refusal.ts";
import { isStale, loadReport, UNJUDGED } from "../reports.ts";
import { putTallied, UNTALLIED } from "../search/tally.ts";
import { urlTerms } from "../search/terms.ts";
import { MINUTE } from "../time.ts";
import { type Member, maySee, ownEntry } from "../visibility.ts";
import { requireUrl } from "./find.ts";
import { judgeUrlEntry, readAddress, URL_SCAN, type UrlReport, withUrlLock } from "./records.ts";
import { tidyUrl } from "./remove.ts";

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
  const seenBefore = await withUrlLock(context, urlId, async () => {
    const stored = await context.db(urls).find({ urlId });
    const visible = stored.filter((entry) => maySee(member, entry));
    const earlier = ownEntry(member, visible) ?? (await newEntry(context, { userId, addr, url, host, urlId }));
    const entry: UrlEntry = {
      ...earlier,
      private: earlier.private || submission.private === true,
      visitWanted: earlier.visitWanted || visitWanted,
      submittedAt: Date.now(),
      timesSubmitted: earlier.timesSubmitted + 1,
    };
    const report = visible.length > 0 ? await loadReport<UrlAnalysis>(context, urlReports, urlId) : undefined;
    if (!report || needsScan(context, report, visitWanted))
      await enqueueScan(context, member, urlId, visitWanted, !report);
    const put = async () => {
      await putTallied(context.db(urls), entry, stored);
      if (report) await judgeUrlEntry(context, entry, report);
    };
    // A known address may have no job. No entry of it must be left without a verdict, or with an old tally.
    await (stored.length > 0 ? withBackstop(context, tidyUrl, urlId, put) : put());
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
    ...UNJUDGED,
    ...UNTALLIED,
    destination: address.urlId,
    aliases: [],
    terms: urlTerms(address, undefined),
    private: false,
    visitWanted: false,
    createdAt: now,
    submittedAt: now,
    timesSubmitted: 0,
  };
}

function needsScan(context: Context, report: UrlReport, visitWanted: boolean): boolean {
  const hasFreshVisit = report.analysis.visit !== undefined && Date.now() - report.analysedAt < VISIT_LIFETIME;
  return isStale(context, report) || (visitWanted && context.settings.urlFetch && !hasFreshVisit);
}

async function enqueueScan(
  context: Context,
  { user }: Member,
  urlId: string,
  visit: boolean,
  isNew: boolean,
): Promise<void> {
  // A visit that is already waiting stays wanted, whoever declines one meanwhile.
  const [waiting] = await pendingJobs(context, [jobId(URL_SCAN, urlId)]);
  const isCovered = waiting && !isNew && (waiting.input.visit === true || !visit);
  const input = { visit: visit || (waiting?.input.visit === true && waiting.leaseId === null) };
  await enqueue(context, URL_SCAN, urlId, { userId: user._id, input: isCovered ? undefined : input });
}

export type LineResult = { line: number; text: string } & ({ submitted: SubmittedUrl } | { error: string });

/** One address a line. A bad line costs only itself. */
export async function submitUrlLines(
  context: Context,
  member: Member,
  typed: string,
  submission: UrlSubmission,
): Promise<LineResult[]> {
  const lines = typed
    .split(/\r\n|[\r\n]/)
    .map((text, index) => ({ line: index + 1, text: text.trim() }))
    .filter(({ text }) => text !== "");
  if (lines.length === 0) throw badInput("The address is empty.");
  if (lines.length > MAX_LINES) throw badInput(`That is more than ${MAX_LINES} addresses at once.`);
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
export async function rescanUrl(context: Context, member: Member, urlId: string): Promise<string> {
  const { entry } = await requireUrl(context, member, urlId);
  await checkRoomInQueue(context, URL_SCAN, member.user._id);
  const input = { visit: entry.visitWanted, refreshRules: true };
  await enqueue(context, URL_SCAN, entry.urlId, { userId: member.user._id, input });
  await context.store.flush();
  return entry.urlId;
}
