// Reading one collection's matches in order, each file or URL once.
import { setImmediate as nextTurn } from "node:timers/promises";
import { plural } from "../../format.ts";
import { above, allOf, anyOf, atLeast, atMost, below, oneOf, type Where } from "../../store/query.ts";
import type { Entry } from "../../store/records/submissions.ts";
import type { Collection, Order, StoredRecord } from "../../store/store.ts";
import { badInput } from "../refusal.ts";
import { type Member, maySee, visibleTo } from "../visibility.ts";
import { type Matcher, NOTHING } from "./matcher.ts";
import type { Position, Sorting } from "./order.ts";

const MAX_BATCH = 500;
/** Entries that the indexes may return in vain for one page. */
const MAX_PASSED_OVER = 50_000;

type StoredEntry = Entry & StoredRecord;

export interface Walk<T extends StoredEntry> {
  collection: Collection<T>;
  /** The field that the entries of one file or URL share. */
  subject: keyof T & ("sha256" | "urlId");
  matcher: Matcher<T>;
  sorting: Sorting;
  after: Position | undefined;
}

export function positionOf(entry: StoredEntry, { field }: Sorting): Position {
  return [field === "_id" ? 0 : Number(entry[field as keyof Entry]), entry._id];
}

function beyond<T>([value, id]: Position, { field, descending }: Sorting): Where<T> {
  const [past, atOrPast] = descending ? [below, atMost] : [above, atLeast];
  if (field === "_id") return { _id: past(id) } as Where<T>;
  return allOf({ [field]: atOrPast(value) }, anyOf({ [field]: past(value) }, { _id: past(id) })) as Where<T>;
}

function precedes(a: StoredEntry, b: StoredEntry, sorting: Sorting): boolean {
  const [[aValue, aId], [bValue, bId]] = [positionOf(a, sorting), positionOf(b, sorting)];
  const difference = aValue - bValue || Number(aId > bId) - Number(aId < bId);
  return sorting.descending ? difference > 0 : difference < 0;
}

/** A file or URL stands where the first of its matching entries does, so no page needs to remember the earlier ones. */
async function firstOfTheirSubjects<T extends StoredEntry>(member: Member, walk: Walk<T>, matches: T[]): Promise<T[]> {
  if (matches.length === 0) return [];
  const { collection, subject, matcher, sorting } = walk;
  const subjects = oneOf([...new Set(matches.map((entry) => String(entry[subject])))]);
  const ids = new Set(matches.map((entry) => entry._id));
  const all = await collection.select(["_id"], { [subject]: subjects } as Where<T>);
  const otherIds = all.map(({ _id }) => _id).filter((id) => !ids.has(id));
  const others = otherIds.length > 0 ? await collection.find({ _id: oneOf(otherIds) } as Where<T>) : [];
  const firsts = new Map<unknown, T>();
  for (const entry of [...matches, ...others.filter((other) => maySee(member, other) && matcher.test(other))]) {
    const first = firsts.get(entry[subject]);
    if (!first || precedes(entry, first, sorting)) firsts.set(entry[subject], entry);
  }
  return matches.filter((entry) => firsts.get(entry[subject]) === entry);
}

/** The next `wanted` matches, or all that are left. */
export async function nextMatches<T extends StoredEntry>(member: Member, walk: Walk<T>, wanted: number): Promise<T[]> {
  const { collection, matcher, sorting } = walk;
  if (matcher === NOTHING) return [];
  const where = allOf(matcher.where, visibleTo<T>(member));
  const order = [`${sorting.descending ? "-" : ""}${sorting.field}`] as unknown as Order<T>;
  const found: T[] = [];
  let { after } = walk;
  let read = 0;
  for (let limit = Math.min(wanted, MAX_BATCH); ; limit = Math.min(2 * limit, MAX_BATCH)) {
    const batch = await collection.find(after ? allOf(where, beyond<T>(after, sorting)) : where, { order, limit });
    found.push(...(await firstOfTheirSubjects(member, walk, batch.filter(matcher.test))));
    const last = batch[limit - 1];
    if (!last || found.length >= wanted) return found.slice(0, wanted);
    read += limit;
    if (read - found.length > MAX_PASSED_OVER) {
      const entries = plural(MAX_PASSED_OVER, "entry", "entries");
      throw badInput(`This search passed over ${entries} without filling a page. Add a term that narrows it.`);
    }
    after = positionOf(last, sorting);
    await nextTurn();
  }
}
