import type { FileEvidence, UrlAnalysis } from "../../analysis/report.ts";
import { analyseUrl } from "../../analysis/url/analyse.ts";
import { amend, judge } from "../../analysis/verdict/levels.ts";
import { NO_OVERRIDES } from "../../analysis/verdict/overrides.ts";
import { type UrlEntry, urlReports, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { discard, spool } from "../files/spool.ts";
import { INTERRUPTED, loadReport, rejudged, saveReport } from "../reports.ts";
import { judgeUrlEntry, URL_SCAN, withUrlLock, withVisitOf } from "./records.ts";
import { forgetUrlIfUnowned } from "./remove.ts";

async function entriesOf(context: Context, urlId: string): Promise<UrlEntry[]> {
  const entries = await context.db(urls).find({ urlId });
  if (entries.length === 0) await forgetUrlIfUnowned(context, urlId);
  return entries;
}

export interface UrlScan {
  visit: boolean;
  signal: AbortSignal;
  askedAt?: number;
}

export async function scanStoredUrl(
  context: Context,
  urlId: string,
  { visit, signal, askedAt }: UrlScan,
): Promise<void> {
  // Under the lock, because the job is written a moment before its entry.
  const [entry] = await withUrlLock(context, urlId, () => entriesOf(context, urlId));
  if (!entry) return;
  const intel = context.intel.snapshot();
  const scanBody = async (bytes: Buffer): Promise<FileEvidence> => {
    const body = await spool(context, [bytes]);
    return context.pool.gatherEvidence({ path: body.path, intel, signal }).finally(() => discard(body));
  };
  const options = visit ? context.visitOptions : undefined;
  const fresh = await analyseUrl(entry.url, {
    lists: context.intel.lists(),
    visit: options,
    scanBody,
    signal,
    overrides: intel.overrides,
  });
  // Without a new visit, what the last one saw still stands.
  const merge = (earlier?: UrlAnalysis) =>
    options || fresh.allowed !== undefined ? fresh : withVisitOf(fresh, earlier);
  await record(context, urlId, merge, { rulesVersion: intel.version, askedAt });
}

function record(
  context: Context,
  urlId: string,
  analyse: (earlier: UrlAnalysis | undefined, url: string) => UrlAnalysis,
  scan: { rulesVersion: string; askedAt?: number },
): Promise<void> {
  return withUrlLock(context, urlId, async () => {
    const entries = await entriesOf(context, urlId);
    if (!entries[0]) return;
    const earlier = await loadReport<UrlAnalysis>(context, urlReports, urlId);
    const analysis = analyse(earlier?.analysis, entries[0].url);
    const report = await saveReport(context, urlReports, { _id: urlId, subject: urlId, analysis, ...scan }, earlier);
    for (const entry of entries) await judgeUrlEntry(context, entry, report);
  });
}

function interrupted(earlier: UrlAnalysis | undefined, url: string): UrlAnalysis {
  const blank = { url, ...judge([], true), findings: [], unscanned: [], engines: [], tags: [], facts: {} };
  return rejudged(earlier ?? blank, amend(earlier ?? blank, "lazaret", [], [INTERRUPTED]), NO_OVERRIDES);
}

export const urlScanning: Feature = {
  jobs: [
    {
      ...URL_SCAN,
      async run(context, { target, input, createdAt: askedAt }, signal) {
        if (input.refreshRules) await context.intel.refresh();
        await scanStoredUrl(context, target, { visit: input.visit === true, signal, askedAt });
      },
      giveUp: (context, { target, createdAt: askedAt }) =>
        record(context, target, interrupted, { rulesVersion: "", askedAt }),
    },
  ],
};
