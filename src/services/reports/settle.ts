// After any change to a subject's entries, evidence or overrides, this brings every copy of its verdict up to date.

import { isDeepStrictEqual } from "node:util";
import type { Verdict } from "../../analysis/report.ts";
import { NO_OVERRIDES, type Overrides } from "../../analysis/verdict/overrides.ts";
import { currentOverrides } from "../../intel/overrides.ts";
import type { VerdictChange } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { isPublic, sightOfOwner } from "../visibility.ts";
import { type Standing, writeCards } from "./cards.ts";
import { decisionOn, spreadDecisions } from "./decisions.ts";
import { judgeInSight, storedEvidence } from "./judge.ts";
import type { SubjectKind, Types } from "./kind.ts";
import { marksOf } from "./marks.ts";
import { Subject } from "./subject.ts";

const HISTORY_LENGTH = 50;

type EntryId<T extends Types> = T["entry"]["_id"];

export interface Scanned<T extends Types> {
  /** The entries that there were when the scan began. */
  entryIds: EntryId<T>[];
  /** Those whose passwords opened something new. */
  unlockedIds?: EntryId<T>[];
}

/** Call it inside `Subject.change`. It can be repeated, and the head, which look-ups read, is written last. */
export async function settle<T extends Types>(subject: Subject<T>, scanned?: Scanned<T>): Promise<void> {
  const { head } = subject;
  const isOwned = ({ entryId }: { entryId: number | null }) =>
    entryId === null || head.entries.some(({ _id }) => _id === entryId);
  for (const { entryId } of head.reports.filter((report) => !isOwned(report))) subject.dropReport(entryId);
  head.awaited = head.awaited.filter(isOwned);
  spreadDecisions(head);
  const standings = await standingsOf(subject, scanned);
  for (const entry of [...subject.entries]) {
    const standing = standings.get(entry._id);
    if (standing) await judgeEntry(subject, entry, standing, scanned);
    else if (!subject.awaited(null) && !awaitsPassword(subject, entry)) await subject.requestScan(null, { input: {} });
  }
  await writeCards(subject, standings, await widerVerdictOf(subject));
  for (const feature of subject.context.features)
    await feature.settled?.(subject, ({ _id }) => standings.get(_id)?.report);
  await subject.writeHead();
}

/** For a change that left the subject's own records as they were, such as an override. */
export function settleAgain<T extends Types>(context: Context, kind: SubjectKind<T>, id: string): Promise<void> {
  return Subject.change(context, kind, id, async (subject) => {
    await (subject.entries.length > 0 ? settle(subject) : writeCards(subject, new Map()));
  });
}

const awaitsPassword = <T extends Types>(subject: Subject<T>, { _id }: T["entry"]): boolean =>
  typeof _id === "number" && subject.awaited(_id) !== undefined;

/** A new entry waits for a scan unless a public one has had it: an instant answer would give a private entry away. */
function entriesToJudge<T extends Types>(subject: Subject<T>, scanned: Scanned<T> | undefined): T["entry"][] {
  const ready = subject.entries.filter((entry) => entry.verdict !== null || !awaitsPassword(subject, entry));
  const wasScanned = (entry: T["entry"]) => entry.verdict !== null || scanned?.entryIds.includes(entry._id);
  return ready.some((entry) => isPublic(entry) && wasScanned(entry)) ? ready : ready.filter(wasScanned);
}

/** Entries whose owners see the same get the same object, which is worked out once. */
async function standingsOf<T extends Types>(
  subject: Subject<T>,
  scanned: Scanned<T> | undefined,
): Promise<Map<EntryId<T>, Standing<T>>> {
  const { kind, head, context } = subject;
  const standings = new Map<EntryId<T>, Standing<T>>();
  const storedBy = new Map<string, Awaited<ReturnType<typeof storedEvidence<T>>>>();
  const known = new Map<string, Standing<T>>();
  let overrides: Overrides | undefined;
  for (const entry of entriesToJudge(subject, scanned)) {
    const sight = sightOfOwner(entry, subject.entries);
    const reports = subject
      .reportsIn(sight)
      .map(({ entryId }) => String(entryId))
      .join();
    if (!storedBy.has(reports)) storedBy.set(reports, await storedEvidence(subject, sight, "whole"));
    const stored = storedBy.get(reports);
    if (!stored) continue;
    const key = `${reports} ${decisionOn(head, sight.visible)?.id} ${kind.keyOfSight(sight, stored.analysis)}`;
    let standing = known.get(key);
    if (!standing) {
      const evidence = kind.asSeen(stored.analysis, head, sight);
      const plain = judgeInSight(subject, stored, sight, NO_OVERRIDES);
      const marks = marksOf([...evidence.findings, ...plain.analysis.findings], kind.hashesAtStake(evidence));
      // From the store, since this process may not have heard of the latest yet. Most reports need none.
      if (marks.length > 0) overrides ??= await currentOverrides(context.store);
      standing = {
        marks,
        report: overrides && marks.length > 0 ? judgeInSight(subject, stored, sight, overrides) : plain,
      };
      known.set(key, standing);
    }
    standings.set(entry._id, standing);
  }
  return standings;
}

/** The verdict of someone who sees every entry, where a private one's passwords have a part in it. */
async function widerVerdictOf<T extends Types>(subject: Subject<T>): Promise<Verdict | undefined> {
  const { entries, context } = subject;
  const hasOpened = ({ _id }: T["entry"]) => subject.head.reports.some(({ entryId }) => entryId === _id);
  if (entries.length < 2 || entries.filter(hasOpened).every(isPublic)) return undefined;
  const sight = { visible: entries, speaking: [] };
  const stored = await storedEvidence(subject, sight, "outline");
  return stored && judgeInSight(subject, stored, sight, await currentOverrides(context.store)).analysis.verdict;
}

async function judgeEntry<T extends Types>(
  subject: Subject<T>,
  entry: T["entry"],
  { report: { analysis, analysedAt } }: Standing<T>,
  scanned: Scanned<T> | undefined,
): Promise<void> {
  const { kind, context } = subject;
  const { verdict, securityLevel } = analysis;
  const hasChanged = verdict !== entry.verdict || securityLevel !== entry.securityLevel;
  const history = hasChanged ? historyWith(subject, entry, { at: Date.now(), verdict, securityLevel }) : entry.history;
  const judged = { ...entry, ...kind.copyOf(entry, analysis), verdict, securityLevel, history };
  if (hasChanged || scanned) {
    const event = {
      entry: judged,
      before: entry.verdict,
      analysis,
      analysedAt,
      wasScanned: scanned !== undefined || entry.verdict === null,
      wasUnlocked: scanned?.unlockedIds?.includes(entry._id) ?? false,
    };
    // Listeners come first: if the process dies in between, the next attempt tells them again.
    for (const feature of context.features) await kind.tell(feature, context, event);
  }
  if (!isDeepStrictEqual(judged, entry)) await subject.putEntry(judged);
}

/** A new entry takes over the history of the public ones, which therefore outlasts the first of them. */
function historyWith<T extends Types>(subject: Subject<T>, entry: T["entry"], change: VerdictChange): VerdictChange[] {
  const elder = subject.entries.find((other) => isPublic(other) && other.history.length > 0);
  const known = entry.verdict === null ? (elder?.history ?? []) : entry.history;
  const last = known.at(-1);
  const isNews = last?.verdict !== change.verdict || last.securityLevel !== change.securityLevel;
  return isNews ? [...known, change].slice(-HISTORY_LENGTH) : known;
}
