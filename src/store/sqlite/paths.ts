import { conjuncts, type Filter, type Test } from "../filter.ts";
import type { Index, SortKey } from "../order.ts";

export type ListTest = Extract<Test, { operator: "has" }>;
export type IndexPath = { index: Index; tests: Test[] };

/** A way to reach every match without reading the whole table. */
export type Path = IndexPath | { list: ListTest } | { union: Path[] };

const MOST_ALTERNATIVES = 50;
const RANGES = new Set(["lt", "lte", "gt", "gte", "startsWith"]);

/** The paths to the records that pass all of `filters`, the likeliest to be short first. */
export function pathsFor(filters: Filter[], indexes: Index[]): Path[] {
  const tests = filters.filter((filter): filter is Test => "field" in filter);
  let indexed: IndexPath[] = [];
  for (const index of indexes) {
    const path = { index, tests: narrowing(index, tests) };
    const pinned = path.tests.filter(pins).length;
    if (index.unique && pinned === index.keys.length) return [path];
    // A range of ids alone is where a page starts, which narrows nothing.
    if (path.tests.every((test) => test.field === "_id")) continue;
    if (indexed.some((other) => isWithin(path, other))) continue;
    indexed = [...indexed.filter((other) => !isWithin(other, path)), path];
  }
  return [...indexed, ...filters.flatMap((filter) => listOrUnion(filter, indexes) ?? [])];
}

/** Whether reading `index`, forwards or backwards, gives records in the order of `keys`. */
export function givesOrder({ index, tests }: IndexPath, keys: SortKey[]): boolean {
  const varies = (key: SortKey): boolean => !tests.some((test) => test.operator === "eq" && test.field === key.field);
  const given = index.keys.filter(varies);
  const wanted = keys.filter(varies);
  const reversed = given[0]?.descending !== wanted[0]?.descending;
  return wanted.every(
    (key, at) => given[at]?.field === key.field && (given[at].descending !== key.descending) === reversed,
  );
}

const pins = (test: Test): boolean => test.operator === "eq" || test.operator === "in";
const isWithin = (some: IndexPath, all: IndexPath): boolean => some.tests.every((test) => all.tests.includes(test));

/** The tests that an index can apply: values for its first fields, then a range on the next. */
function narrowing(index: Index, tests: Test[]): Test[] {
  const used: Test[] = [];
  for (const { field } of index.keys) {
    const pin = tests.find((test) => test.field === field && pins(test));
    if (!pin) return [...used, ...tests.filter((test) => test.field === field && RANGES.has(test.operator))];
    used.push(pin);
  }
  return used;
}

function listOrUnion(filter: Filter, indexes: Index[]): Path | undefined {
  const list = impliedListTest(filter);
  if (list) return { list };
  if (filter.operator !== "any" || filter.parts.length === 0 || filter.parts.length > MOST_ALTERNATIVES)
    return undefined;
  const union = filter.parts.map((part) => pathsFor(conjuncts(part), indexes)[0]);
  return union.every((path) => path !== undefined) ? { union } : undefined;
}

/** Items of which every match has at least one: for "a or (b and c)", a and b. */
function impliedListTest(filter: Filter): ListTest | undefined {
  if (filter.operator === "has") return filter;
  if (filter.operator !== "all" && filter.operator !== "any") return undefined;
  const implied = filter.parts.map(impliedListTest);
  if (filter.operator === "all") return implied.find((test) => test !== undefined);
  const field = implied[0]?.field;
  if (field === undefined || implied.some((test) => test?.field !== field)) return undefined;
  return { field, operator: "has", values: implied.flatMap((test) => test?.values ?? []) };
}
