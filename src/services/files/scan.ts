import { assembleEvidence } from "../../analysis/notes.ts";
import type { AnalysisPool } from "../../analysis/pool/pool.ts";
import type { FileAnalysis } from "../../analysis/report.ts";
import { deriveFile } from "../../analysis/verdict/derive.ts";
import { amend } from "../../analysis/verdict/levels.ts";
import { NO_OVERRIDES } from "../../analysis/verdict/overrides.ts";
import { type FileEntry, fileReports, files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { INTERRUPTED, loadReport, rejudged, type ScanResult, saveReport } from "../reports.ts";
import { unseal } from "../sealing.ts";
import { bestReport, FILE_SCAN, judgeEntry, lockedParts, reportIdsFor, withFileLock } from "./records.ts";
import { forgetIfUnowned } from "./remove.ts";
import { askUpstream, recallUpstream } from "./upstream.ts";

const subjectOf = (reportId: string): string => reportId.slice(0, 64);

/** The entries that this report speaks for. With none, whatever a delete or a broken-off upload left is cleared away. */
async function entriesOf(context: Context, reportId: string): Promise<FileEntry[]> {
  const sha256 = subjectOf(reportId);
  const entries = await context.db(files).find({ sha256 });
  if (entries.length === 0) await forgetIfUnowned(context, sha256);
  return entries.filter((entry) => reportIdsFor(sha256, [entry]).includes(reportId));
}

export interface FileScan {
  pool: AnalysisPool;
  signal: AbortSignal;
  password?: string;
  askedAt?: number;
}

export async function scanStoredFile(context: Context, reportId: string, scan: FileScan): Promise<void> {
  const { pool, askedAt, ...options } = scan;
  const sha256 = subjectOf(reportId);
  // Under the lock, because the job is written a moment before its entry.
  const entries = await withFileLock(context, sha256, () => entriesOf(context, reportId));
  if (entries.length === 0) return;
  const copy = await context.store.contents.localCopy(sha256);
  if (!copy) throw new Error(`The bytes of ${sha256} are not in the store.`);
  const intel = context.intel.snapshot();
  let analysis = await pool.scanFile({ path: copy.path, intel, ...options }).finally(() => copy.release());
  if (entries.some((entry) => !entry.private)) {
    // A sweep of re-checks would spend the upstream's quota for the day.
    const unasked = askedAt === undefined;
    analysis = await (unasked ? recallUpstream(context, reportId, analysis) : askUpstream(context, sha256, analysis));
  }
  await record(context, { _id: reportId, subject: sha256, analysis, rulesVersion: intel.version, askedAt });
}

function record(context: Context, result: ScanResult<FileAnalysis>): Promise<void> {
  return withFileLock(context, result.subject, async () => {
    const entries = await entriesOf(context, result._id);
    if (entries.length === 0) return;
    const earlier = await loadReport<FileAnalysis>(context, fileReports, result._id);
    const isWrongPassword = result._id !== result.subject && earlier && opensLess(result.analysis, earlier.analysis);
    const isPoorerLook = result.askedAt === undefined && earlier && stumbled(result.analysis, earlier.analysis);
    const saved = isWrongPassword || isPoorerLook ? earlier : await saveReport(context, fileReports, result, earlier);
    for (const entry of entries) {
      const best = entry.hasOwnReport ? await bestReport(context, reportIdsFor(result.subject, [entry])) : saved;
      await judgeEntry(context, entry, best ?? saved);
    }
  });
}

/** A mistyped password must not undo what the right one opened. */
function opensLess(analysis: FileAnalysis, earlier: FileAnalysis): boolean {
  const count = (file: Pick<FileAnalysis, "children">): number =>
    file.children.reduce((sum, child) => sum + 1 + count(child), 0);
  return lockedParts(analysis) > 0 && count(analysis) < count(earlier);
}

/** An engine that is down during a re-check must not take back what it found before. */
function stumbled(analysis: FileAnalysis, earlier: FileAnalysis): boolean {
  const failures = ({ unscanned }: FileAnalysis) =>
    unscanned.filter(({ cause }) => cause === "engine" || cause === "timeout").length;
  return failures(analysis) > failures(earlier) && analysis.securityLevel <= earlier.securityLevel;
}

export const fileScanning: Feature = {
  jobs: [
    {
      ...FILE_SCAN,
      async run(context, { target, input, createdAt: askedAt }, signal) {
        if (input.refreshRules) await context.intel.refresh();
        const password =
          typeof input.sealedPassword === "string" ? await unseal(context, input.sealedPassword) : undefined;
        await scanStoredFile(context, target, { pool: context.pool, signal, password, askedAt });
      },
      async giveUp(context, { target, createdAt: askedAt }) {
        // What an earlier scan found still stands.
        const known =
          (await loadReport<FileAnalysis>(context, fileReports, target))?.analysis ??
          deriveFile(assembleEvidence([]), NO_OVERRIDES);
        const analysis = rejudged(known, amend(known, "lazaret", [], [INTERRUPTED]), NO_OVERRIDES);
        await record(context, { _id: target, subject: subjectOf(target), analysis, rulesVersion: "", askedAt });
      },
    },
  ],
};
