import { conjuncts, type Filter } from "../filter.ts";
import { type Index, indexesOf, type SortKey } from "../order.ts";
import type { AnySpec } from "../store.ts";
import { Conditions } from "./conditions.ts";
import type { Connection, Parameter } from "./connection.ts";
import { givesOrder, type ListTest, type Path, pathsFor } from "./paths.ts";
import { keyList, listTable } from "./tables.ts";

export interface Query {
  filter: Filter;
  keys?: SortKey[];
  limit?: number | undefined;
  skip?: number | undefined;
}

/** Index entries counted on each path, round by round, until one path turns out to be short. */
const PROBE_SIZES = [100, 4000];
const SHORT_ENOUGH = 8;
const SAMPLE_SIZE = 50;

/**
 * Writes SELECT statements. SQLite cannot tell a rare value from a common one,
 * so where there are several paths this counts a little way along each and takes the shortest.
 */
export class Planner {
  readonly #connection: Connection;
  readonly #spec: AnySpec;
  readonly #primary: Index;
  readonly #indexes: Index[];
  readonly #table: string;

  constructor(connection: Connection, spec: AnySpec) {
    this.#connection = connection;
    this.#spec = spec;
    this.#primary = {
      name: `sqlite_autoindex_${spec.name}_1`,
      keys: [{ field: "_id", descending: false }],
      unique: true,
    };
    this.#indexes = [this.#primary, ...indexesOf(spec)];
    this.#table = `"${spec.name}"`;
  }

  select(columns: string, { filter, keys = [], limit, skip }: Query): [string, Parameter[]] {
    const filters = conjuncts(filter);
    const path = this.#choose(filters, keys, limit !== undefined);
    const conditions = new Conditions(this.#spec);
    const order = keys.length > 0 ? ` ORDER BY ${keyList(keys)}` : "";
    const page = ` LIMIT ${conditions.bind(limit ?? -1)}${skip ? ` OFFSET ${conditions.bind(skip)}` : ""}`;
    const start = `SELECT ${columns} FROM ${this.#table}`;
    if (!path || !("list" in path)) {
      const index = path ? ` INDEXED BY "${("index" in path ? path.index : this.#primary).name}"` : "";
      const within = path && "union" in path ? `_id IN (${this.#ids(path, conditions)}) AND ` : "";
      return [`${start}${index} WHERE ${within}${conditions.all(filters)}${order}${page}`, conditions.parameters];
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

  /** Undefined leaves the choice to SQLite. */
  #choose(filters: Filter[], keys: SortKey[], limited: boolean): Path | undefined {
    const paths = pathsFor(filters, this.#indexes);
    const inOrder = (path: Path): boolean =>
      "index" in path ? givesOrder(path, keys) : "list" in path && (keys[0]?.field ?? "_id") === "_id";
    const [first] = paths;
    if (!first || (paths.length === 1 && inOrder(first))) return first;
    const short = this.#shortest(paths);
    // An index holds ids, so they can be sorted first, and only the page's records read.
    if (short)
      return limited && keys[0]?.field === "_id" && "index" in short && !inOrder(short) ? { union: [short] } : short;
    // Matches are plentiful on every path, so a page fills soonest on one that needs no sorting.
    const ordered = paths.filter(inOrder);
    const whole = limited && keys.length > 0 ? this.#indexes.map((index) => ({ index, tests: [] })) : [];
    return (
      this.#sparsest(ordered.filter((path) => "list" in path)) ??
      ordered[0] ??
      whole.find(inOrder) ??
      paths.find((path) => !("union" in path))
    );
  }

  #shortest(paths: Path[]): Path | undefined {
    for (const size of PROBE_SIZES) {
      let shortest: Path | undefined;
      let least = size;
      for (const path of paths) {
        const conditions = new Conditions(this.#spec);
        const sql = `SELECT count(*) FROM (${this.#ids(path, conditions)} LIMIT ${conditions.bind(least)})`;
        const length = this.#connection.value<number>(sql, conditions.parameters) ?? 0;
        if (length <= SHORT_ENOUGH) return path;
        if (length < least) [shortest, least] = [path, length];
      }
      if (shortest) return shortest;
    }
    return undefined;
  }

  /** Of long lists, the one whose latest entries reach back the furthest. */
  #sparsest(paths: Path[]): Path | undefined {
    if (paths.length < 2) return paths[0];
    const reaches = paths.map((path) => {
      const conditions = new Conditions(this.#spec);
      const sql = `${this.#ids(path, conditions)} ORDER BY id DESC LIMIT 1 OFFSET ${SAMPLE_SIZE}`;
      return { path, id: this.#connection.value<string | number>(sql, conditions.parameters) ?? 0 };
    });
    return reaches.reduce((sparsest, other) => (other.id < sparsest.id ? other : sparsest)).path;
  }

  /** Every id along a path, read from indexes alone. */
  #ids(path: Path, conditions: Conditions): string {
    if ("union" in path) return path.union.map((part) => this.#ids(part, conditions)).join(" UNION ALL ");
    if ("list" in path) {
      return `SELECT id FROM ${listTable(this.#spec, path.list.field)} WHERE item ${conditions.among(path.list.values)}`;
    }
    return `SELECT _id FROM ${this.#table} INDEXED BY "${path.index.name}" WHERE ${conditions.all(path.tests)}`;
  }
}

const needsNoRecord = (filter: Filter): boolean =>
  "parts" in filter ? filter.parts.every(needsNoRecord) : filter.field === "_id" || filter.operator === "has";
