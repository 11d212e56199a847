import { conjuncts, type Filter, type Test } from "../filter.ts";
import { type Index, indexesOf, type SortKey } from "../order.ts";
import type { AnySpec } from "../store.ts";
import { Conditions } from "./conditions.ts";
import type { Connection, Parameter } from "./connection.ts";
import { keyList, listTable } from "./tables.ts";

export interface Query {
  filter: Filter;
  keys?: SortKey[];
  limit?: number | undefined;
  skip?: number | undefined;
}

type ListTest = Extract<Test, { operator: "has" }>;
/** A way to reach every match without reading the whole table. */
type Path = { list: ListTest } | { index: Index; tests: Filter[] };

/** Index entries counted on each path, round by round, until one path turns out to be short. */
const PROBE_SIZES = [100, 4000];

/**
 * Writes SELECT statements. SQLite cannot tell a rare value from a common one,
 * so where there are several paths this counts a little way along each and takes the shortest.
 */
export class Planner {
  readonly #connection: Connection;
  readonly #spec: AnySpec;
  readonly #indexes: Index[];
  readonly #table: string;

  constructor(connection: Connection, spec: AnySpec) {
    this.#connection = connection;
    this.#spec = spec;
    this.#indexes = indexesOf(spec);
    this.#table = `"${spec.name}"`;
  }

  select(columns: string, { filter, keys = [], limit, skip }: Query): [string, Parameter[]] {
    const filters = conjuncts(filter);
    const path = this.#shortest(this.#paths(filters));
    const conditions = new Conditions(this.#spec);
    const order = keys.length > 0 ? ` ORDER BY ${keyList(keys)}` : "";
    const page = ` LIMIT ${conditions.bind(limit ?? -1)}${skip ? ` OFFSET ${conditions.bind(skip)}` : ""}`;
    const start = `SELECT ${columns} FROM ${this.#table}`;
    if (!path || "index" in path) {
      const index = path ? ` INDEXED BY "${path.index.name}"` : "";
      return [`${start}${index} WHERE ${conditions.all(filters)}${order}${page}`, conditions.parameters];
    }
    const ids = this.#idsFromList(path.list, filters, conditions);
    const [first] = keys;
    if (first && first.field !== "_id") return [`${start} WHERE _id IN (${ids})${order}${page}`, conditions.parameters];
    const idOrder = first ? ` ORDER BY driver.id${first.descending ? " DESC" : ""}` : "";
    return [`${start} WHERE _id IN (${ids}${idOrder}${page})${order}`, conditions.parameters];
  }

  /** The list is the only loop, not one side of a join: SQLite then leaves each item as soon as the page is full. */
  #idsFromList(list: ListTest, filters: Filter[], conditions: Conditions): string {
    const others = filters.filter((filter) => filter !== list);
    const early = conditions.all(others.filter(needsNoRecord), "driver.id");
    const late = others.filter((filter) => !needsNoRecord(filter));
    const record = `SELECT 1 FROM ${this.#table} WHERE _id = driver.id AND ${conditions.all(late)}`;
    return (
      `SELECT ${list.values.length > 1 ? "DISTINCT " : ""}driver.id FROM ${listTable(this.#spec, list.field)} driver ` +
      `WHERE driver.item ${conditions.among(list.values)} AND ${early}${late.length > 0 ? ` AND EXISTS (${record})` : ""}`
    );
  }

  /** Empty where SQLite's own choice is right. */
  #paths(filters: Filter[]): Path[] {
    const pinning = (field: string): Filter | undefined =>
      filters.find((test) => (test.operator === "eq" || test.operator === "in") && test.field === field);
    if (pinning("_id")) return [];
    let indexed: { index: Index; tests: Filter[] }[] = [];
    for (const index of this.#indexes) {
      const pinned = index.keys.map((key) => pinning(key.field));
      const gap = pinned.indexOf(undefined);
      const tests = (gap < 0 ? pinned : pinned.slice(0, gap)).filter((test) => test !== undefined);
      if (index.unique && gap < 0) return [{ index, tests }];
      if (tests.length === 0 || indexed.some((other) => isSubset(tests, other.tests))) continue;
      indexed = [...indexed.filter((other) => !isSubset(other.tests, tests)), { index, tests }];
    }
    const lists = filters.flatMap((filter) => impliedListTest(filter) ?? []).map((list) => ({ list }));
    return lists.length === 0 && indexed.length < 2 ? [] : [...lists, ...indexed];
  }

  #shortest(paths: Path[]): Path | undefined {
    if (paths.length < 2) return paths[0];
    for (const size of PROBE_SIZES) {
      let shortest: Path | undefined;
      let least = size;
      for (const path of paths) {
        const length = this.#length(path, least);
        if (length < least) [shortest, least] = [path, length];
      }
      if (shortest) return shortest;
    }
    return paths.find((path) => "list" in path);
  }

  #length(path: Path, limit: number): number {
    const conditions = new Conditions(this.#spec);
    const source =
      "list" in path
        ? `${listTable(this.#spec, path.list.field)} WHERE item ${conditions.among(path.list.values)}`
        : `${this.#table} INDEXED BY "${path.index.name}" WHERE ${conditions.all(path.tests)}`;
    const sql = `SELECT count(*) FROM (SELECT 1 FROM ${source} LIMIT ${conditions.bind(limit)})`;
    return this.#connection.value<number>(sql, conditions.parameters) ?? 0;
  }
}

const isSubset = (some: Filter[], all: Filter[]): boolean => some.every((test) => all.includes(test));

const needsNoRecord = (filter: Filter): boolean =>
  "parts" in filter ? filter.parts.every(needsNoRecord) : filter.field === "_id" || filter.operator === "has";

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
