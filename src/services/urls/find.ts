import type { UrlAnalysis } from "../../analysis/report.ts";
import { allOf, oneOf } from "../../store/query.ts";
import type { Job } from "../../store/records/coordination.ts";
import { type UrlEntry, urlReports, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { jobId, pendingJobs, waitUntilDone } from "../jobs/queue.ts";
import { withListedUrl } from "../listed-since.ts";
import { notFound, type Refusal } from "../refusal.ts";
import { loadReport } from "../reports.ts";
import { type Caller, entriesThatSpeakTo, maySee, ownEntry, visibleTo } from "../visibility.ts";
import { asSeenThrough, URL_SCAN, type UrlReport, withSpellingFindings } from "./records.ts";

const MAX_ALIASES = 100;

/** A URL as far as one caller may know of it. */
export interface FoundUrl {
  /** The caller's own entry, else the oldest. */
  entry: UrlEntry;
  /** Every visible entry, oldest first. */
  entries: UrlEntry[];
  /** The last finished scan, even while another is pending. */
  report: UrlReport | undefined;
  pending: Job[];
}

export const noSuchUrl = (): Refusal => notFound("That address has not been submitted here.");

export async function findUrl(context: Context, caller: Caller, id: string): Promise<FoundUrl | undefined> {
  const urlId = id.trim().toLowerCase();
  const entries = (await context.db(urls).find({ urlId })).filter((entry) => maySee(caller, entry));
  entries.sort((a, b) => a._id.localeCompare(b._id));
  const entry = ownEntry(caller, entries) ?? entries[0];
  if (!entry) return undefined;
  // The job before the report: a job that is gone has written its report.
  const pending = await pendingJobs(context, [jobId(URL_SCAN, urlId)]);
  const report = await loadReport<UrlAnalysis>(context, urlReports, urlId);
  if (report)
    report.analysis = withSpellingFindings(
      asSeenThrough(withListedUrl(context, report, entry.url), entries),
      entriesThatSpeakTo(caller, entries),
    );
  return { entry, entries, report, pending };
}

/** Waits up to `waitSeconds` for a pending scan. */
export function requireUrl(context: Context, caller: Caller, urlId: string, waitSeconds = 0): Promise<FoundUrl> {
  return waitUntilDone(context, waitSeconds, async () => {
    const found = await findUrl(context, caller, urlId);
    if (!found) throw noSuchUrl();
    return found;
  });
}

/** The addresses that these entries' URL redirects through, and every other one known to end at the same place. */
export async function aliasesOf(context: Context, caller: Caller, entries: readonly UrlEntry[]): Promise<string[]> {
  const sameEnd = allOf(visibleTo<UrlEntry>(caller), { destination: oneOf(entries.map((entry) => entry.destination)) });
  const others = await context.db(urls).select(["url"], sameEnd, { limit: MAX_ALIASES });
  const aliases = new Set([...entries.flatMap((entry) => entry.aliases), ...others.map((other) => other.url)]);
  for (const entry of entries) aliases.delete(entry.url);
  return [...aliases];
}
