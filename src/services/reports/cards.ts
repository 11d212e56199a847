// A subject's cards are what a search reads. Sixty public submitters of one file share a single card.

import type { Outcome, Verdict } from "../../analysis/report.ts";
import { SUSPICIOUS_LEVEL } from "../../analysis/verdict/levels.ts";
import { oneOf, type Where } from "../../store/query.ts";
import { type Card, UNSETTLED } from "../../store/records/reports.ts";
import { sha256Of } from "../digest.ts";
import { term } from "../search/terms.ts";
import { isPublic, sightOfOwner } from "../visibility.ts";
import type { Report, Types } from "./kind.ts";
import { DAMAGED } from "./marks.ts";
import { Overflow } from "./overflow.ts";
import type { Subject } from "./subject.ts";

/** What the owners of some entries are shown. */
export interface Standing<T extends Types> {
  report: Report<T["analysis"]>;
  marks: string[];
}

const MARKS_ON_CARD = 1000;

export function scoresOf(analysis: Outcome | undefined): Pick<Card, "securityLevel" | "positives"> {
  const detections = analysis?.findings.filter((finding) => finding.level >= SUSPICIOUS_LEVEL) ?? [];
  return {
    securityLevel: analysis?.securityLevel ?? 0,
    positives: new Set(detections.map(({ engine }) => engine)).size,
  };
}

export function cardOf<T extends Types>(
  { kind, head }: Pick<Subject<T>, "kind" | "head">,
  entries: [T["entry"], ...T["entry"][]],
  standing: Standing<T> | undefined,
  widerVerdict?: Verdict,
  slices: readonly string[] = [],
): T["card"] {
  const newest = entries.at(-1) ?? entries[0];
  const counted = sightOfOwner(newest, head.entries).visible;
  const { terms, ...own } = kind.cardOf(entries, standing?.report.analysis);
  const flags = [...(head.damagedAt ? [DAMAGED] : []), ...(head.needsRescan ? [UNSETTLED] : [])];
  if (widerVerdict && !isPublic(newest) && widerVerdict !== newest.verdict) flags.push(term.widerVerdict(widerVerdict));
  const card: Omit<Card, "digest"> = {
    _id: newest._id,
    entryIds: entries.map(({ _id }) => _id),
    private: newest.private,
    ...(!isPublic(newest) && newest.forReview && { forReview: true }),
    userId: isPublic(newest) ? "" : newest.userId,
    createdAt: newest.createdAt,
    firstSeenAt: Math.min(...counted.map((entry) => entry.createdAt)),
    lastSeenAt: Math.max(...counted.map((entry) => entry.submittedAt)),
    timesSeen: counted.reduce((sum, entry) => sum + entry.timesSubmitted, 0),
    ...scoresOf(standing?.report.analysis),
    analysedAt: standing?.report.analysedAt ?? null,
    ...own,
    ...(slices.length > 0 && { hasSlices: true }),
    terms: [...terms, ...(standing?.marks.slice(0, MARKS_ON_CARD) ?? []), ...slices, ...flags],
  };
  return { ...card, digest: sha256Of(JSON.stringify(card)).slice(0, 24) } as T["card"];
}

function* slicesOf<T extends Types>({ kind }: Subject<T>, { report, marks }: Standing<T>): Generator<string[]> {
  yield* kind.slicesOf(report.analysis);
  for (let at = MARKS_ON_CARD; at < marks.length; at += MARKS_ON_CARD) yield marks.slice(at, at + MARKS_ON_CARD);
}

/** Writes the cards that changed, and removes those that are left over. */
export async function writeCards<T extends Types>(
  subject: Subject<T>,
  standings: Map<T["entry"]["_id"], Standing<T>>,
  widerVerdict?: Verdict,
): Promise<void> {
  const groups = new Map<unknown, [T["entry"], ...T["entry"][]]>();
  for (const entry of subject.entries) {
    const key = isPublic(entry) ? standings.get(entry._id) : entry._id;
    groups.set(key, [...(groups.get(key) ?? []), entry] as [T["entry"], ...T["entry"][]]);
  }
  const overflow = new Overflow(subject);
  const cards: T["card"][] = [];
  for (const entries of groups.values()) {
    const standing = standings.get(entries[0]._id);
    const slices = standing && (await overflow.keep(slicesOf(subject, standing)));
    cards.push(cardOf(subject, entries, standing, widerVerdict, slices));
  }
  const table = subject.context.db(subject.kind.cards);
  const stored = await table.select(["_id", "digest", "hasSlices"], { [subject.kind.field]: subject.id } as Where<
    T["card"]
  >);
  const changed = cards.filter((card) => !stored.some(({ _id, digest }) => _id === card._id && digest === card.digest));
  if (changed.length > 0) await table.putMany(changed);
  const spent = stored.filter(({ _id }) => !cards.some((card) => card._id === _id)).map(({ _id }) => _id);
  if (spent.length > 0) await table.delete({ _id: oneOf(spent) } as Where<T["card"]>);
  if ([...stored, ...cards].some(({ hasSlices }) => hasSlices)) await overflow.dropOthers();
}
