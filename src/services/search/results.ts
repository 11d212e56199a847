// One page of files and URLs, merged.
import type { FileCard, UrlCard } from "../../store/records/reports.ts";
import type { Context } from "../context.ts";
import { fileKind } from "../files/records.ts";
import { type FileRow, PAGE_SIZE, type Page, type PageRequest, type UrlRow } from "../listing.ts";
import { scoresOf } from "../reports/cards.ts";
import { findSubject } from "../reports/find.ts";
import type { SubjectKind, Types } from "../reports/kind.ts";
import { isoTime } from "../time.ts";
import { urlKind } from "../urls/records.ts";
import type { Member } from "../visibility.ts";
import type { Criteria } from "./criteria.ts";
import { NOTHING } from "./matcher.ts";
import { DEFAULT_ORDER, readCursor, type Sorting, sortingOf, writeCursor } from "./order.ts";
import { fileResults, urlResults } from "./rows.ts";
import { withOutcomeTerms } from "./terms.ts";
import { countMatches, type Match, nextMatches, positionOf, type Total, type Walk } from "./walk.ts";

export const MAX_COUNTED = 1000;
const ROWS_AT_ONCE = 200;

export type ResultRow = FileRow | UrlRow;

export type ResultKind = ResultRow["kind"];
export type RowOf<Kind extends ResultKind> = Extract<ResultRow, { kind: Kind }>;

export interface ResultRequest<Kind extends ResultKind = ResultKind> extends PageRequest {
  /** Both, if left out. */
  kind?: Kind;
  /** One of SEARCH_ORDERS. */
  order?: string;
}

/** The part of a walk that depends on the kind of card alone. */
function cardsOf<T extends Types>(
  context: Context,
  member: Member,
  kind: SubjectKind<T>,
): Pick<Walk<T["card"]>, "collection" | "subject" | "asJudged"> {
  return {
    collection: context.db(kind.cards),
    subject: kind.field,
    async asJudged(id, cards) {
      const analysis = (await findSubject(context, member, kind, id, { depth: "outline" }))?.report?.analysis;
      if (!analysis) return cards;
      return cards.map((card) => ({ ...card, ...scoresOf(analysis), terms: withOutcomeTerms(card.terms, analysis) }));
    },
  };
}

/** A URL has no size, so in that order URLs follow the files. */
function isFileFirst(file: Match, url: Match, { field, descending }: Sorting): boolean {
  if (field === "size") return true;
  const key = field === "_id" ? "createdAt" : field;
  const difference = file[key] - url[key] || file.createdAt - url.createdAt;
  return descending ? difference >= 0 : difference <= 0;
}

function sortedAt(card: Match, { field }: Sorting): Pick<ResultRow, "sortedAt"> {
  if (field === "_id") return { sortedAt: isoTime(card.createdAt) };
  return field === "firstSeenAt" || field === "lastSeenAt" ? { sortedAt: isoTime(card[field]) } : {};
}

const urlSortingOf = (sorting: Sorting): Sorting => (sorting.field === "size" ? sortingOf(DEFAULT_ORDER) : sorting);

/** How many results the member has, up to MAX_COUNTED. `order` only chooses the index to count along. */
export async function totalOf(
  context: Context,
  member: Member,
  criteria: Criteria,
  { kind, order = DEFAULT_ORDER }: ResultRequest,
): Promise<Total> {
  const sorting = sortingOf(order);
  const fileWalk = { ...cardsOf(context, member, fileKind), sorting, after: undefined };
  const urlWalk = { ...cardsOf(context, member, urlKind), sorting: urlSortingOf(sorting), after: undefined };
  const [files, urls] = await Promise.all([
    countMatches<FileCard>(member, { ...fileWalk, matcher: kind === "url" ? NOTHING : criteria.file }, MAX_COUNTED),
    countMatches<UrlCard>(member, { ...urlWalk, matcher: kind === "file" ? NOTHING : criteria.url }, MAX_COUNTED),
  ]);
  const count = files.count + urls.count;
  return { count: Math.min(count, MAX_COUNTED), exact: files.exact && urls.exact && count < MAX_COUNTED };
}

/** A page whose cards are known, and whose rows are read a batch at a time. */
export interface UnreadPage {
  batches: AsyncIterable<ResultRow[]>;
  cursor: string | null;
}

export async function resultsOf<Kind extends ResultKind>(
  context: Context,
  member: Member,
  criteria: Criteria,
  request: ResultRequest<Kind>,
): Promise<Page<RowOf<Kind>>> {
  const { batches, cursor } = await findPage(context, member, criteria, request);
  const items: ResultRow[] = [];
  for await (const batch of batches) items.push(...batch);
  return { items: items as RowOf<Kind>[], cursor };
}

export async function findPage(
  context: Context,
  member: Member,
  criteria: Criteria,
  { kind, order = DEFAULT_ORDER, limit = PAGE_SIZE, cursor }: ResultRequest,
): Promise<UnreadPage> {
  const sorting = sortingOf(order);
  const urlSorting = urlSortingOf(sorting);
  const positions = readCursor(order, cursor);
  const fileWalk = { ...cardsOf(context, member, fileKind), sorting, after: positions.file };
  const urlWalk = { ...cardsOf(context, member, urlKind), sorting: urlSorting, after: positions.url };
  const [nextFiles, nextUrls] = await Promise.all([
    nextMatches<FileCard>(member, { ...fileWalk, matcher: kind === "url" ? NOTHING : criteria.file }, limit + 1),
    nextMatches<UrlCard>(member, { ...urlWalk, matcher: kind === "file" ? NOTHING : criteria.url }, limit + 1),
  ]);
  const page: Match[] = [];
  while (page.length < limit) {
    const [[file], [url]] = [nextFiles, nextUrls];
    if (file && (!url || isFileFirst(file, url, sorting))) {
      page.push(file);
      positions.file = positionOf(file, sorting);
      nextFiles.shift();
    } else if (url) {
      page.push(url);
      positions.url = positionOf(url, urlSorting);
      nextUrls.shift();
    } else break;
  }
  return {
    batches: rowsInBatches(context, member, criteria, sorting, page),
    cursor: nextFiles.length + nextUrls.length > 0 ? writeCursor(order, positions) : null,
  };
}

async function* rowsInBatches(
  context: Context,
  member: Member,
  criteria: Criteria,
  sorting: Sorting,
  page: readonly Match[],
): AsyncGenerator<ResultRow[]> {
  for (let start = 0; start < page.length; start += ROWS_AT_ONCE) {
    const cards = page.slice(start, start + ROWS_AT_ONCE);
    const [files, urls] = [cards.filter((card) => card.sha256), cards.filter((card) => card.urlId)];
    const [fileRows, urlRows] = await Promise.all([
      fileResults(context, member, files, criteria.file),
      urlResults(context, member, urls),
    ]);
    yield cards.flatMap((card): ResultRow | [] => {
      const row = fileRows.get(card._id) ?? urlRows.get(card._id);
      return row ? { ...row, ...sortedAt(card, sorting) } : [];
    });
  }
}
