import type { Bound, Filter, Test } from "../filter.ts";
import type { Scalar } from "../query.ts";
import type { AnySpec } from "../store.ts";
import type { Parameter } from "./connection.ts";
import { booleanKey, fieldKey, listTable, NOTHING } from "./tables.ts";

const COMPARISONS: Record<Bound, string> = { lt: "<", lte: "<=", gt: ">", gte: ">=" };

/** libsql binds every number as a float unless it is a bigint. */
export const toParameter = (value: string | number): Parameter =>
  typeof value === "number" && Number.isSafeInteger(value) ? BigInt(value) : value;

/** Writes filters as SQL for one statement, and collects the values to bind to it. */
export class Conditions {
  readonly parameters: Parameter[] = [];
  readonly #spec: AnySpec;

  constructor(spec: AnySpec) {
    this.#spec = spec;
  }

  bind(value: Scalar): string {
    if (value === null) return NOTHING;
    if (typeof value === "boolean") return booleanKey(value);
    if (typeof value === "number" && Number.isFinite(value) && !Number.isSafeInteger(value)) {
      // Parsed like the stored number, so that both round the same way.
      return `(${this.bind(JSON.stringify(value))} ->> '$')`;
    }
    return `?${this.parameters.push(toParameter(value))}`;
  }

  /** The right-hand side of a test for one of `values`. Any number of them shares one prepared statement. */
  among(values: readonly (string | number)[]): string {
    if (values.length === 1 && values[0] !== undefined) return `= ${this.bind(values[0])}`;
    return `IN (SELECT value FROM json_each(${this.bind(JSON.stringify(values))}))`;
  }

  /** `id` is the column that holds the record's `_id`. */
  all(filters: Filter[], id = "_id"): string {
    return this.#join(filters, "AND", id) ?? "1";
  }

  /** As a balanced tree, because SQLite limits the depth of an expression. */
  #join(filters: Filter[], word: string, id: string): string | undefined {
    if (filters.length < 2) return filters[0] && this.#filter(filters[0], id);
    const halves = [filters.slice(0, filters.length >> 1), filters.slice(filters.length >> 1)];
    return `(${halves.map((half) => this.#join(half, word, id)).join(` ${word} `)})`;
  }

  #filter(filter: Filter, id: string): string {
    if (!("parts" in filter)) return `(${this.#test(filter, id)})`;
    if (filter.operator === "all") return this.all(filter.parts, id);
    const any = this.#join(filter.parts, "OR", id) ?? "0";
    return filter.operator === "any" ? any : `(NOT ${any})`;
  }

  #test(test: Test, id: string): string {
    const key = test.field === "_id" ? id : fieldKey(test.field);
    // Values of different types never compare. The + keeps these guards from being taken as index bounds.
    const isText = `+${key} >= '' AND +${key} < x''`;
    const isNumber = `+${key} > ${NOTHING} AND +${key} < ''`;
    switch (test.operator) {
      case "eq":
        return `${key} = ${this.bind(test.value)}`;
      case "ne":
        return `${key} != ${this.bind(test.value)}`;
      case "in":
        return `${key} ${this.among(test.values)}`;
      case "has": {
        const list = listTable(this.#spec, test.field);
        return `EXISTS (SELECT 1 FROM ${list} WHERE item ${this.among(test.values)} AND id = ${id})`;
      }
      case "contains":
        return `${isText} AND instr(${key}, ${this.bind(test.value)}) > 0`;
      case "startsWith": {
        // No UTF-8 text holds the byte FF.
        const prefix = this.bind(test.value);
        return `${key} >= ${prefix} AND ${key} < (${prefix} || x'ff')`;
      }
      default: {
        const guard = typeof test.value === "string" ? isText : isNumber;
        return `${key} ${COMPARISONS[test.operator]} ${this.bind(test.value)} AND ${guard}`;
      }
    }
  }
}
