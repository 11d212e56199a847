// Which submissions hold an indicator. The work for one is bounded, however common it is.

import { setImmediate as nextTurn } from "node:timers/promises";
import { allOf } from "../../store/query.ts";
import { type Card, fileCards, urlCards } from "../../store/records/reports.ts";
import type { CollectionSpec, Field, Order } from "../../store/store.ts";
import type { Context } from "../context.ts";
import type { Criteria } from "../search/criteria.ts";
import type { Matcher } from "../search/matcher.ts";
import type { ResultRow } from "../search/results.ts";
import { fileResults, urlResults } from "../search/rows.ts";
import type { Match } from "../search/walk.ts";
import { type Member, visibleTo } from "../visibility.ts";
import { byIndicators, termsOf, termsToSeek } from "./keys.ts";
import type { Indicator } from "./read.ts";

export const MAX_COUNTED = 100;
const PLACES_NAMED = 3;
/** Most indicators were never seen, and one query says so for a whole batch. */
const BATCH = 25;

export interface Sightings {
  /** Files and URLs, up to MAX_COUNTED. */
  count: number;
  /** Unknown past MAX_COUNTED. */
  firstAt?: number;
  lastAt?: number;
  /** The newest few. */
  places: ResultRow[];
}

async function cardsHolding<T extends Card>(
  context: Context,
  member: Member,
  spec: CollectionSpec<T>,
  subject: "sha256" | "urlId",
  { any, each }: { any: Criteria; each: Criteria[] },
  matcherOf: (criteria: Criteria) => Matcher<T>,
): Promise<Match[][]> {
  const table = context.db(spec);
  const holding = (criteria: Criteria) => allOf(matcherOf(criteria).where, visibleTo<T>(member));
  if ((await table.count(holding(any), 1)) === 0) return [];
  const fields = ["_id", "entryIds", subject, "firstSeenAt", "lastSeenAt"] as Field<T>[];
  const newest = { order: ["-_id"] as Order<T>, limit: MAX_COUNTED };
  const found = await Promise.all(each.map((criteria) => table.select(fields, holding(criteria), newest)));
  return found as unknown as Match[][];
}

async function criteriaOf(context: Context, batch: readonly Indicator[]): Promise<{ any: Criteria; each: Criteria[] }> {
  const own = batch.map(termsOf);
  const terms = await termsToSeek(context, batch);
  const isAnySliced = terms.length > new Set(own.flat()).size;
  const sought = isAnySliced ? await Promise.all(batch.map((indicator) => termsToSeek(context, [indicator]))) : own;
  return {
    any: byIndicators(batch, terms),
    each: batch.map((indicator, at) => byIndicators([indicator], sought[at] ?? [])),
  };
}

/** One card for each file or URL, the last seen first. */
function distinct(cards: Match[]): Match[] {
  const oldestFirst = cards.toSorted((a, b) => a.lastSeenAt - b.lastSeenAt);
  const bySubject = new Map(oldestFirst.map((card) => [card.sha256 ?? `url ${card.urlId}`, card]));
  return [...bySubject.values()].sort((a, b) => b.lastSeenAt - a.lastSeenAt);
}

async function sightingsOfBatch(context: Context, member: Member, batch: readonly Indicator[]): Promise<Sightings[]> {
  const criteria = await criteriaOf(context, batch);
  const [files, urls] = await Promise.all([
    cardsHolding(context, member, fileCards, "sha256", criteria, ({ file }) => file),
    cardsHolding(context, member, urlCards, "urlId", criteria, ({ url }) => url),
  ]);
  const cards = batch.map((_, at) => [...(files[at] ?? []), ...(urls[at] ?? [])]);
  const subjects = cards.map(distinct);
  const named = [...new Map(subjects.flatMap((each) => each.slice(0, PLACES_NAMED)).map((c) => [c._id, c])).values()];
  const [namedFiles, namedUrls] = [named.filter((card) => card.sha256), named.filter((card) => card.urlId)];
  const [fileRows, urlRows] = await Promise.all([
    fileResults(context, member, namedFiles),
    urlResults(context, member, namedUrls),
  ]);
  return subjects.map((each, at) => {
    const all = cards[at] ?? [];
    return {
      count: Math.min(each.length, MAX_COUNTED),
      firstAt:
        all.length > 0 && all.length < MAX_COUNTED ? Math.min(...all.map((card) => card.firstSeenAt)) : undefined,
      lastAt: each[0]?.lastSeenAt,
      places: each
        .slice(0, PLACES_NAMED)
        .flatMap(({ _id }): ResultRow | [] => fileRows.get(_id) ?? urlRows.get(_id) ?? []),
    };
  });
}

/** By the indicator's value, among the submissions that the member may see. */
export async function sightingsOf(
  context: Context,
  member: Member,
  indicators: readonly Indicator[],
): Promise<Map<string, Sightings>> {
  const found = new Map<string, Sightings>();
  // Those of one kind are found in the same place, so more batches are answered by their first query.
  const sorted = indicators.toSorted((a, b) => a.kind.localeCompare(b.kind));
  for (let start = 0; start < sorted.length; start += BATCH) {
    const batch = sorted.slice(start, start + BATCH);
    const sightings = await sightingsOfBatch(context, member, batch);
    for (const [at, { value }] of batch.entries()) found.set(value, sightings[at] ?? { count: 0, places: [] });
    await nextTurn();
  }
  return found;
}
