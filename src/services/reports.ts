import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import type { Evidence, Outcome, Unscanned } from "../analysis/report.ts";
import { deriveOutcome } from "../analysis/verdict/derive.ts";
import { SUSPICIOUS_LEVEL } from "../analysis/verdict/levels.ts";
import type { Overrides } from "../analysis/verdict/overrides.ts";
import type { Entry, StoredReport } from "../store/records/submissions.ts";
import type { CollectionSpec } from "../store/store.ts";
import type { Context } from "./context.ts";

const COMPRESS_ABOVE = 64 * 1024;
const HISTORY_LENGTH = 50;

export interface Report<Analysis> extends Omit<StoredReport, "analysis"> {
  analysis: Analysis;
}

export async function loadReport<Analysis>(
  context: Context,
  collection: CollectionSpec<StoredReport>,
  id: string,
): Promise<Report<Analysis> | undefined> {
  const stored = await context.db(collection).get(id);
  if (!stored) return undefined;
  const packed = stored.analysis;
  const json = packed.startsWith("{") ? packed : (await promisify(gunzip)(Buffer.from(packed, "base64"))).toString();
  return { ...stored, analysis: JSON.parse(json) };
}

export interface ScanResult<Analysis> {
  _id: string;
  subject: string;
  analysis: Analysis;
  rulesVersion: string;
  /** When its job was queued. Undefined for a check that nobody asked for. */
  askedAt?: number;
}

export async function saveReport<Analysis extends Outcome>(
  context: Context,
  collection: CollectionSpec<StoredReport>,
  { askedAt, ...result }: ScanResult<Analysis>,
  earlier: Report<Analysis> | undefined,
): Promise<Report<Analysis>> {
  const { verdict, securityLevel } = result.analysis;
  const analysedAt = Date.now();
  const history = [...(earlier?.history ?? [])];
  const last = history.at(-1);
  // A re-check, or a job that runs again after a crash, enters the history only when it changes something.
  const isFirstAnswer = askedAt !== undefined && (last?.at ?? 0) <= askedAt;
  if (isFirstAnswer || last?.verdict !== verdict || last.securityLevel !== securityLevel) {
    history.push({ at: analysedAt, verdict, securityLevel });
  }
  const { protection } = context.intel.status();
  const report = { ...result, analysedAt, protection, history: history.slice(-HISTORY_LENGTH) };
  const json = JSON.stringify(result.analysis);
  const analysis = json.length > COMPRESS_ABOVE ? (await promisify(gzip)(json)).toString("base64") : json;
  await context.db(collection).put({ ...report, analysis });
  return report;
}

type Summary = Pick<Entry, "verdict" | "securityLevel" | "positives" | "analysedAt">;

export const UNJUDGED: Summary = { verdict: null, securityLevel: 0, positives: 0, analysedAt: null };

export function summarise(analysis: Outcome, analysedAt: number): Summary {
  const detections = analysis.findings.filter((finding) => finding.level >= SUSPICIOUS_LEVEL);
  const positives = new Set(detections.map((finding) => finding.engine)).size;
  return { verdict: analysis.verdict, securityLevel: analysis.securityLevel, positives, analysedAt };
}

export const INTERRUPTED: Unscanned = {
  path: "",
  cause: "engine",
  reason: "The scan failed or was interrupted on every attempt.",
};

/** Whether scanning again might say something new: the rules have changed, or an engine was not at its post. */
export function isStale(context: Context, report: Report<Outcome>): boolean {
  if (report.rulesVersion !== context.intel.snapshot().version) return true;
  return report.analysis.unscanned.some((gap) => gap.cause === "engine");
}

/** A report that has had more added to it, judged again. */
export function rejudged<Analysis extends Outcome>(
  analysis: Analysis,
  amended: Evidence,
  overrides: Overrides,
): Analysis {
  return analysis.allowed === undefined ? { ...analysis, ...deriveOutcome(amended, overrides) } : analysis;
}
