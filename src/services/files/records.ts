// How a file's entries and reports belong together.

import { withNames } from "../../analysis/pipeline/names.ts";
import type { FileAnalysis } from "../../analysis/report.ts";
import { SUSPICIOUS_LEVEL } from "../../analysis/verdict/levels.ts";
import { NO_OVERRIDES } from "../../analysis/verdict/overrides.ts";
import { type FileEntry, fileReports, files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { loadReport, type Report, rejudged, summarise } from "../reports.ts";
import { fileTerms } from "../search/terms.ts";

export type FileReport = Report<FileAnalysis>;

export const FILE_SCAN = { name: "scan-file", lane: "file" } as const;

/** Whatever adds or removes a file's entries, bytes or reports holds this, so that none is left without the others. */
export function withFileLock<T>(context: Context, sha256: string, work: () => Promise<T>): Promise<T> {
  return withLock(context, `file:${sha256}`, work);
}

export const ownReportId = (entry: Pick<FileEntry, "sha256" | "_id">): string => `${entry.sha256}.${entry._id}`;
export const namesOf = (entry: FileEntry): string[] => [entry.fileName, ...entry.otherNames];
export const lockedParts = (analysis: FileAnalysis): number =>
  analysis.unscanned.filter((gap) => gap.cause === "locked").length;

/** The report of the bytes alone, and those that these entries' passwords made. */
export function reportIdsFor(sha256: string, entries: readonly FileEntry[]): string[] {
  return [sha256, ...entries.filter((entry) => entry.hasOwnReport).map(ownReportId)];
}

/** A detection outranks a deeper look, because a report that a password made cannot be renewed without that password. */
function rank({ analysis, analysedAt }: FileReport): number[] {
  const detection = analysis.securityLevel >= SUSPICIOUS_LEVEL ? analysis.securityLevel : 0;
  return [analysis.allowed === undefined ? 0 : 1, detection, -lockedParts(analysis), analysedAt];
}

export async function bestReport(context: Context, ids: readonly string[]): Promise<FileReport | undefined> {
  let best: FileReport | undefined;
  for (const id of ids) {
    const report = await loadReport<FileAnalysis>(context, fileReports, id);
    if (report && (!best || outranks(rank(report), rank(best)))) best = report;
  }
  return best;
}

function outranks(a: number[], b: number[]): boolean {
  return (a.map((value, index) => value - (b[index] ?? 0)).find((difference) => difference !== 0) ?? 0) > 0;
}

/** A name is no part of the bytes' report, so what it gives away is added for those who may see it. */
export function withNameFindings(analysis: FileAnalysis, entries: readonly FileEntry[]): FileAnalysis {
  return rejudged(analysis, withNames(analysis, entries.flatMap(namesOf)), NO_OVERRIDES);
}

/** Copies the verdict onto an entry, and tells whoever listens. Call it under the file's lock. */
export async function judgeEntry(context: Context, entry: FileEntry, report: FileReport): Promise<void> {
  const analysis = withNameFindings(report.analysis, [entry]);
  const set = {
    ...summarise(analysis, report.analysedAt),
    type: analysis.type,
    terms: fileTerms(namesOf(entry), analysis),
  };
  // Listeners come first: if the process dies in between, the job's next attempt tells them again.
  for (const feature of context.features) {
    await feature.fileJudged?.(context, { entry: { ...entry, ...set }, before: entry.verdict, analysis });
  }
  await context.db(files).updateOne({ _id: entry._id }, { set });
}
