import { setImmediate as nextTurn } from "node:timers/promises";
import { conjuncts, toFilter } from "../filter.ts";
import { JoinedReads } from "../joined-reads.ts";
import { sortKeys } from "../order.ts";
import type { Where } from "../query.ts";
import type { AnySpec, Change, Collection, Field, FindOptions, Order, StoredRecord } from "../store.ts";
import { applyChange, checkChange, checkCount, checkField, checkId, recordToJson } from "../values.ts";
import { toParameter } from "./conditions.ts";
import type { Connection } from "./connection.ts";
import { Planner, type Query } from "./planner.ts";
import type { Group } from "./shared-transaction.ts";
import { fieldKey } from "./tables.ts";

/** Records written in one transaction, between which requests and other processes get their turn. */
const BATCH = 200;

const parse = <T>(json: string | undefined): T | undefined => (json === undefined ? undefined : JSON.parse(json));

/** An id is read without its record, which may be large. */
const columnOf = (field: string): string => (field === "_id" ? "json_quote(_id)" : `doc -> '$.${checkField(field)}'`);

export class SqliteCollection<T extends StoredRecord> implements Collection<T> {
  readonly #connection: Connection;
  readonly #spec: AnySpec;
  readonly #planner: Planner;
  readonly #sql: Record<"get" | "getMany" | "insert" | "put" | "delete", string>;
  readonly #sqlByField = new Map<string, string>();
  readonly #joined = new JoinedReads((ids) => this.#connection.attempt(() => this.#jsonOfEach(ids)));

  constructor(connection: Connection, spec: AnySpec) {
    this.#connection = connection;
    this.#spec = spec;
    this.#planner = new Planner(connection, spec);
    const insert = `INSERT INTO "${spec.name}" VALUES (?, ?) ON CONFLICT`;
    this.#sql = {
      get: `SELECT doc FROM "${spec.name}" WHERE _id = ?`,
      // One value, since each row is a call into libsql. JSON holds no line break.
      getMany: `SELECT group_concat(key || char(10) || doc, char(10)) FROM json_each(?) CROSS JOIN "${spec.name}" ON _id = value`,
      insert: `${insert} DO NOTHING`,
      put: `${insert} (_id) DO UPDATE SET doc = excluded.doc`,
      delete: `DELETE FROM "${spec.name}" WHERE _id = ?`,
    };
  }

  get(id: T["_id"]): Promise<T | undefined> {
    return this.#spec.readTogether ? this.#getWithOthers(id) : this.getInThisTurn(id);
  }

  getInThisTurn(id: T["_id"]): Promise<T | undefined> {
    if (!this.#spec.readOften) return this.#connection.attempt(() => this.#get(id));
    const key = `${this.#spec.name} ${typeof id} ${id}`;
    return this.#connection.attempt(() => this.#connection.recentReads.get(key, () => this.#json(id)) as T | undefined);
  }

  findOne(where: Where<T>, order?: Order<T>): Promise<T | undefined> {
    return this.#connection.attempt(() => this.#first(where, order));
  }

  async find(where: Where<T>, options?: FindOptions<T>): Promise<T[]> {
    const query = this.#query(where, options);
    const { filter } = query;
    if (!options && filter.operator === "eq" && typeof filter.value === "string") {
      const { field, value } = filter;
      return this.#connection.attempt(() => this.#withText(field, value));
    }
    const rows = await this.#rows<[string]>("doc", query);
    return rows.map(([json]) => JSON.parse(json));
  }

  async select<Name extends Field<T>>(
    fields: readonly Name[],
    where: Where<T>,
    options?: FindOptions<T>,
  ): Promise<Pick<T, Name>[]> {
    const columns = fields.map(columnOf).join(", ") || "NULL";
    const rows = await this.#rows<(string | null)[]>(columns, this.#query(where, options));
    return rows.map((row) =>
      Object.fromEntries(fields.flatMap((field, at) => (row[at] ? [[field, JSON.parse(row[at])]] : []))),
    ) as Pick<T, Name>[];
  }

  async count(where: Where<T>, limit?: number): Promise<number> {
    return this.#aggregate("count(*)", "1", this.#query(where, { limit }));
  }

  async sum(field: Field<T>, where: Where<T>): Promise<number> {
    const path = `'$.${checkField(field)}'`;
    const amount = `iif(json_type(doc, ${path}) IN ('integer', 'real'), doc ->> ${path}, 0) AS amount`;
    return this.#aggregate("total(amount)", amount, this.#query(where));
  }

  insert(record: T, group?: Group): Promise<boolean> {
    return this.#write(group, () => {
      const json = recordToJson(record, this.#spec);
      return this.#connection.run(this.#sql.insert, [toParameter(checkId(record._id)), json]) > 0;
    });
  }

  put(record: T, group?: Group): Promise<void> {
    return this.#write(group, () => void this.#put(record));
  }

  putMany(records: readonly T[], group?: Group): Promise<void> {
    return this.#inBatches(records, group, (batch) => {
      for (const record of batch) this.#put(record);
    });
  }

  updateOne(where: Where<T>, change: Change<T>, order?: Order<T>, group?: Group): Promise<T | undefined> {
    return this.#write(group, () => {
      const checked = checkChange(change, this.#spec);
      const record = this.#first(where, order);
      return record && JSON.parse(this.#put(applyChange(record, checked)));
    });
  }

  async updateMany(where: Where<T>, change: Change<T>, group?: Group): Promise<number> {
    const checked = checkChange(change, this.#spec);
    return this.#eachMatch(where, group, (record) => this.#put(applyChange(record, checked)));
  }

  upsert(initial: T, change: Change<T>, group?: Group): Promise<T> {
    return this.#write(group, () =>
      JSON.parse(this.#put(applyChange(this.#get(initial._id) ?? initial, checkChange(change, this.#spec)))),
    );
  }

  delete(where: Where<T>, group?: Group): Promise<number> {
    return this.#eachMatch(where, group, (record) => this.#connection.run(this.#sql.delete, [toParameter(record._id)]));
  }

  #query(where: Where<T>, { order = [], limit, skip }: FindOptions<T> = {}): Query {
    const filter = toFilter(where, this.#spec);
    return { filter, keys: sortKeys(order, this.#spec), limit: checkCount(limit), skip: checkCount(skip) };
  }

  #get(id: T["_id"]): T | undefined {
    return parse(this.#json(id));
  }

  #json(id: T["_id"]): string | undefined {
    return this.#connection.value<string>(this.#sql.get, [toParameter(checkId(id))]);
  }

  async #getWithOthers(given: T["_id"]): Promise<T | undefined> {
    const id = checkId(given);
    return parse((await this.#joined.including(id)).get(id));
  }

  #jsonOfEach(ids: StoredRecord["_id"][]): Map<StoredRecord["_id"], string> {
    const lines = this.#connection.value<string | null>(this.#sql.getMany, [JSON.stringify(ids)])?.split("\n") ?? [];
    const found = new Map<StoredRecord["_id"], string>();
    for (let at = 0; at < lines.length; at += 2) found.set(ids[Number(lines[at])] ?? "", lines[at + 1] ?? "");
    return found;
  }

  /** Every record with one text in a field, as in a look-up by hash: no planning, and one call into libsql. */
  #withText(field: string, text: string): T[] {
    let sql = this.#sqlByField.get(field);
    if (!sql) {
      sql = `SELECT '[' || group_concat(doc) || ']' FROM "${this.#spec.name}" WHERE ${fieldKey(field)} = ?`;
      this.#sqlByField.set(field, sql);
    }
    return JSON.parse(this.#connection.value<string | null>(sql, [text]) ?? "[]");
  }

  #first(where: Where<T>, order: Order<T> | undefined): T | undefined {
    return parse(this.#connection.value(...this.#planner.select("doc", this.#query(where, { order, limit: 1 }))));
  }

  #rows<Row extends unknown[]>(columns: string, query: Query): Promise<Row[]> {
    return this.#connection.attempt(() => this.#connection.rows<Row>(...this.#planner.select(columns, query)));
  }

  #aggregate(result: string, column: string, query: Query): Promise<number> {
    return this.#connection.attempt(() => {
      const [sql, parameters] = this.#planner.select(column, query);
      return this.#connection.value<number>(`SELECT ${result} FROM (${sql})`, parameters) ?? 0;
    });
  }

  #put(record: T): string {
    const json = recordToJson(record, this.#spec);
    this.#connection.run(this.#sql.put, [toParameter(checkId(record._id)), json]);
    return json;
  }

  /** Each record is tested again inside its transaction, since another process may have changed it meanwhile. */
  async #eachMatch(where: Where<T>, group: Group | undefined, write: (record: T) => unknown): Promise<number> {
    const { filter } = this.#query(where);
    if (conjuncts(filter).some((part) => part.operator === "eq" && part.field === "_id")) {
      // At most one record, as when a lock or a job ends, so there is nothing to list first.
      return this.#write(group, () => {
        const record = this.#first(where, undefined);
        if (record) write(record);
        return record ? 1 : 0;
      });
    }
    let count = 0;
    await this.#inBatches(await this.#rows<[string]>("json_quote(_id)", { filter }), group, (batch) => {
      const values = batch.map(([id]) => JSON.parse(id));
      const parts = [{ field: "_id", operator: "in" as const, values }, ...conjuncts(filter)];
      const rows = this.#connection.rows<[string]>(
        ...this.#planner.select("doc", { filter: { operator: "all", parts } }),
      );
      for (const [json] of rows) write(JSON.parse(json));
      count += rows.length;
    });
    return count;
  }

  async #inBatches<Item>(
    items: readonly Item[],
    group: Group | undefined,
    write: (batch: Item[]) => void,
  ): Promise<void> {
    for (let start = 0; start < items.length; start += BATCH) {
      if (start > 0) await nextTurn();
      await this.#write(group, () => write(items.slice(start, start + BATCH)));
    }
  }

  #write<Result>(group: Group | undefined, work: () => Result): Promise<Result> {
    return this.#connection.write(() => {
      if (this.#spec.readOften) this.#connection.forgetRecentReads();
      return work();
    }, group);
  }
}
