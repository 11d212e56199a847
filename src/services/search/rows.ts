// A search finds cards, and shows each as one of its entries.
import { type Card, type FileCard, fileCards } from "../../store/records/reports.ts";
import type { FileEntry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { fileKind, namesOf, searchNameOf } from "../files/records.ts";
import { type FileRow, fileRow, latestNameOf, type UrlRow, urlRow } from "../listing.ts";
import type { SubjectKind, Types } from "../reports/kind.ts";
import { entriesBySubject, withCallersVerdicts } from "../reports/rows.ts";
import { isoTime } from "../time.ts";
import { urlKind } from "../urls/records.ts";
import { type Member, maySee } from "../visibility.ts";
import type { Matcher } from "./matcher.ts";
import { foldText } from "./text.ts";
import type { Match } from "./walk.ts";

type Rows<Row> = Map<Card["_id"], Row>;

/** By card. A row stands for a file or URL rather than for one entry, so its time is that of anyone's last submission. */
async function rowsOf<T extends Types, Row>(
  context: Context,
  member: Member,
  kind: SubjectKind<T>,
  cards: readonly Match[],
  choose: (card: Match, newestFirst: T["entry"][]) => Promise<T["entry"] | undefined>,
  show: (entry: T["entry"]) => Row,
): Promise<Rows<Row>> {
  const subjectOf = (card: Match) => card[kind.field] ?? "";
  const siblings = await entriesBySubject(context, kind, cards.map(subjectOf));
  const rows: Rows<Row> = new Map();
  for (const card of cards) {
    const own = (siblings.get(subjectOf(card)) ?? []).filter(
      (entry) => card.entryIds.includes(entry._id) && maySee(member, entry),
    );
    const chosen = await choose(card, own.toReversed());
    const [entry] = chosen ? await withCallersVerdicts(context, member, kind, [chosen], siblings) : [];
    if (entry) rows.set(card._id, { ...show(entry), submittedAt: isoTime(card.lastSeenAt) });
  }
  return rows;
}

/** Of a file that was submitted under several names, a row shows one that `matcher` was looking for. */
export function fileResults(
  context: Context,
  member: Member,
  cards: readonly Match[],
  matcher?: Matcher<FileCard>,
): Promise<Rows<FileRow>> {
  async function choose({ _id }: Match, entries: FileEntry[]): Promise<FileEntry | undefined> {
    const named = entries.flatMap((entry) =>
      [...new Set([latestNameOf(entry), ...namesOf(entry)])].map((name) => ({ ...entry, latestName: name })),
    );
    const hasOneName = new Set(named.map(latestNameOf)).size < 2;
    const card = matcher && !hasOneName ? await context.db(fileCards).get(Number(_id)) : undefined;
    const matches = (searchName: string) => card !== undefined && matcher?.test({ ...card, searchName });
    return (
      named.find((entry) => matches(foldText(entry.latestName))) ??
      entries.find((entry) => matches(searchNameOf([entry]))) ??
      entries[0]
    );
  }
  return rowsOf(context, member, fileKind, cards, choose, fileRow);
}

export function urlResults(context: Context, member: Member, cards: readonly Match[]): Promise<Rows<UrlRow>> {
  return rowsOf(context, member, urlKind, cards, async (_card, [newest]) => newest, urlRow);
}
