// Reading one collection's matches in order, each file or URL once.
import { setImmediate as nextTurn } from "node:timers/promises";
import { plural } from "../../format.ts";
import { above, allOf, anyOf, atLeast, atMost, below, oneOf, type Where } from "../../store/query.ts";
import type { Card } from "../../store/records/reports.ts";
import type { Collection, Field, FindOptions, Order } from "../../store/store.ts";
import { badInput } from "../refusal.ts";
import { type Member, visibleTo } from "../visibility.ts";
import { type Matcher, NOTHING } from "./matcher.ts";
import type { Position, Sorting } from "./order.ts";

const MAX_BATCH = 500;
/** Cards that the indexes may return in vain for one page. */
const MAX_PASSED_OVER = 50_000;

/** All that is needed to order a card and to show it. Its terms may be a thousand times that. */
const MATCH_FIELDS = [
  ...(["_id", "entryIds", "sha256", "urlId", "size", "createdAt"] as const),
  ...(["firstSeenAt", "lastSeenAt", "timesSeen", "securityLevel", "positives"] as const),
];

export type Match = Pick<Card, keyof Card & (typeof MATCH_FIELDS)[number]> & {
  sha256?: string;
  urlId?: string;
  size?: number;
};

export interface Walk<T extends Card> {
  collection: Collection<T>;
  /** The field that the cards of one file or URL share. */
  subject: "sha256" | "urlId";
  /** One subject's cards, with the verdict that the searcher has for it in place of their own. */
  asJudged(id: string, cards: T[]): Promise<T[]>;
  matcher: Matcher<T>;
  sorting: Sorting;
  after: Position | undefined;
}

export function positionOf(card: Match, { field }: Sorting): Position {
  return [field === "_id" ? 0 : Number(card[field]), card._id];
}

function beyond<T>([value, id]: Position, { field, descending }: Sorting): Where<T> {
  const [past, atOrPast] = descending ? [below, atMost] : [above, atLeast];
  if (field === "_id") return { _id: past(id) } as Where<T>;
  return allOf({ [field]: atOrPast(value) }, anyOf({ [field]: past(value) }, { _id: past(id) })) as Where<T>;
}

function precedes(a: Match, b: Match, sorting: Sorting): boolean {
  const [[aValue, aId], [bValue, bId]] = [positionOf(a, sorting), positionOf(b, sorting)];
  const difference = aValue - bValue || Number(aId > bId) - Number(aId < bId);
  return sorting.descending ? difference > 0 : difference < 0;
}

/**
 * A file or URL stands where the first of its matching cards does, so no page needs to remember the earlier ones.
 * Where it has several, some carry other people's verdicts, and those must not make it match.
 */
async function firstOfTheirSubjects<T extends Card>(member: Member, walk: Walk<T>, matches: Match[]): Promise<Match[]> {
  if (matches.length === 0) return [];
  const { collection, subject, matcher, sorting } = walk;
  const visibleOf = (ids: string[]) => allOf({ [subject]: oneOf(ids) } as Where<T>, visibleTo<T>(member));
  const subjects = [...new Set(matches.map((card) => String(card[subject])))];
  if ((await collection.count({ [subject]: oneOf(subjects) } as Where<T>)) === subjects.length) return matches;
  const all = (await collection.select([subject as Field<T>], visibleOf(subjects))).map((card) =>
    String((card as Match)[subject]),
  );
  const firsts = new Map<string, Match | undefined>();
  for (const id of new Set(all.filter((each, at) => all.indexOf(each) !== at))) {
    const cards = await collection.find(visibleOf([id]));
    const judged = await walk.asJudged(id, cards);
    const matching = cards.filter((card, at) => matcher.test(card) && matcher.test(judged[at] ?? card));
    firsts.set(id, matching.sort((a, b) => (precedes(a, b, sorting) ? -1 : 1))[0]);
  }
  const isFirst = (card: Match, id: string) => !firsts.has(id) || firsts.get(id)?._id === card._id;
  return matches.filter((card) => isFirst(card, String(card[subject])));
}

/** The cards that the store returned for one batch, and those of them that match. */
async function readBatch<T extends Card>(
  { collection, matcher }: Walk<T>,
  where: Where<T>,
  options: FindOptions<T>,
): Promise<[Match[], Match[]]> {
  if (!matcher.exact) {
    const cards = await collection.find(where, options);
    return [cards, cards.filter(matcher.test).map((card) => ({ ...card, terms: [] }))];
  }
  const cards = (await collection.select(MATCH_FIELDS as Field<T>[], where, options)) as unknown as Match[];
  return [cards, cards];
}

/** The matches in growing batches, each with the number of cards read so far. */
async function* batchesOf<T extends Card>(
  member: Member,
  walk: Walk<T>,
  firstLimit: number,
): AsyncGenerator<{ matches: Match[]; read: number; isLast: boolean }> {
  const { matcher, sorting } = walk;
  if (matcher === NOTHING) return;
  const where = allOf(matcher.where, visibleTo<T>(member));
  const order = [`${sorting.descending ? "-" : ""}${sorting.field}`] as unknown as Order<T>;
  let { after } = walk;
  let read = 0;
  for (let limit = Math.min(firstLimit, MAX_BATCH); ; limit = Math.min(2 * limit, MAX_BATCH)) {
    const [batch, matches] = await readBatch(walk, after ? allOf(where, beyond<T>(after, sorting)) : where, {
      order,
      limit,
    });
    const last = batch[limit - 1];
    read += batch.length;
    yield { matches: await firstOfTheirSubjects(member, walk, matches), read, isLast: !last };
    if (!last) return;
    after = positionOf(last, sorting);
    await nextTurn();
  }
}

/** The next `wanted` matches, or all that are left. */
export async function nextMatches<T extends Card>(member: Member, walk: Walk<T>, wanted: number): Promise<Match[]> {
  const found: Match[] = [];
  for await (const { matches, read, isLast } of batchesOf(member, walk, wanted)) {
    found.push(...matches);
    if (isLast || found.length >= wanted) break;
    if (read - found.length > MAX_PASSED_OVER) {
      const entries = plural(MAX_PASSED_OVER, "entry", "entries");
      throw badInput(`This search passed over ${entries} without filling a page. Add a term that narrows it.`);
    }
  }
  return found.slice(0, wanted);
}

export interface Total {
  count: number;
  /** False where the counting stopped early, so that there may be more. */
  exact: boolean;
}

/** Stops at `enough` matches or at twice as many cards, so its cost does not grow with the collection. */
export async function countMatches<T extends Card>(member: Member, walk: Walk<T>, enough: number): Promise<Total> {
  let count = 0;
  for await (const { matches, read, isLast } of batchesOf(member, walk, MAX_BATCH)) {
    count += matches.length;
    if (!isLast && (count >= enough || read >= 2 * enough)) return { count, exact: false };
  }
  return { count, exact: true };
}
