// The one way from stored evidence to what someone is shown. Reports, rows, cards and notifications all come through it.
import type { Unscanned } from "../../analysis/report.ts";
import { isOvertaken, withDecision } from "../../analysis/verdict/decision.ts";
import type { Overrides } from "../../analysis/verdict/overrides.ts";
import type { Context } from "../context.ts";
import type { Sight } from "../visibility.ts";
import { decisionOn } from "./decisions.ts";
import type { Depth, Report, ReportFacts, Types } from "./kind.ts";
import type { Subject } from "./subject.ts";

export const INTERRUPTED: Unscanned = {
  path: "",
  cause: "engine",
  reason: "The scan failed or was interrupted on every attempt.",
};

/** The stored evidence that is in sight, before what the entries themselves add. */
export async function storedEvidence<T extends Types>(
  subject: Subject<T>,
  sight: Sight<T["entry"]>,
  depth: Depth,
): Promise<Report<T["evidence"]> | undefined> {
  const [newest, ...older] = subject.reportsIn(sight).sort((a, b) => b.analysedAt - a.analysedAt);
  let evidence = await subject.evidence(newest, older.length > 0 ? "whole" : depth);
  if (!newest || !evidence) return undefined;
  for (const report of older) {
    const other = await subject.evidence(report);
    if (other) evidence = subject.kind.combine(evidence, other);
  }
  // It is as out of date as its oldest part.
  const stalest = older.find((report) => isOutOfDate(subject.context, report)) ?? newest;
  return Object.assign(reportOf(stalest, evidence), { analysedAt: newest.analysedAt });
}

/** Every look-up comes this way, and adding a field to a spread takes V8 many times as long. */
export const reportOf = <Analysis>(facts: ReportFacts, analysis: Analysis): Report<Analysis> =>
  Object.assign(factsOf(facts), { analysis });

export function judgeInSight<T extends Types>(
  { kind, head }: Subject<T>,
  stored: Report<T["evidence"]>,
  sight: Sight<T["entry"]>,
  overrides: Overrides,
): Report<T["analysis"]> {
  const analysis = kind.derive(kind.asSeen(stored.analysis, head, sight), overrides);
  const decision = decisionOn(head, sight.visible);
  if (!decision) return reportOf(stored, analysis);
  const { id, verdict, reason, by, at } = decision;
  const isReopened = isOvertaken(decision, analysis);
  return {
    ...stored,
    analysis: isReopened ? analysis : withDecision(analysis, decision),
    decision: { id, verdict, reason, by, at, isReopened },
  };
}

export function factsOf({ analysedAt, rulesVersion, protection, isCarried, visitedAt }: ReportFacts): ReportFacts {
  const facts: ReportFacts = { analysedAt, rulesVersion, protection };
  if (isCarried !== undefined) facts.isCarried = isCarried;
  if (visitedAt !== undefined) facts.visitedAt = visitedAt;
  return facts;
}

/** The facts of a scan that ends now. */
export function scanFacts(context: Context, rulesVersion: string): ReportFacts {
  return { analysedAt: Date.now(), rulesVersion, protection: context.intel.status().protection };
}

export const isOutOfDate = (context: Context, { rulesVersion }: ReportFacts): boolean =>
  rulesVersion !== context.intel.snapshot().version;

/** Whether scanning again might say something new: the rules have changed, or an engine was not at its post. */
export async function needsScan<T extends Types>(subject: Subject<T>): Promise<boolean> {
  const report = subject.report();
  if (!report || subject.head.needsRescan || isOutOfDate(subject.context, report)) return true;
  return (await subject.evidence(report, "outline"))?.unscanned.some((gap) => gap.cause === "engine") ?? true;
}
