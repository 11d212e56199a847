import type { Db, Document, Collection as DriverCollection } from "mongodb";
import { toFilter } from "../filter.ts";
import { JoinedReads } from "../joined-reads.ts";
import { indexesOf, sortKeys } from "../order.ts";
import type { Where } from "../query.ts";
import {
  type AnySpec,
  type Change,
  type Collection,
  DuplicateKey,
  type Field,
  type FindOptions,
  type Order,
  type StoredRecord,
} from "../store.ts";
import { applyChange, checkChange, checkCount, checkField, checkId, recordToJson } from "../values.ts";
import { fromDocument, toDocument, toQuery, toSort, toUpdate } from "./documents.ts";
import { inserted, rethrow } from "./errors.ts";

const UPSERT_TRIES = 3;

export class MongoCollection<T extends StoredRecord> implements Collection<T> {
  readonly #documents: DriverCollection<Document & { _id?: string | number }>;
  readonly #spec: AnySpec;
  readonly #joined = new JoinedReads(async (ids) => {
    const documents = await this.#documents
      .find({ _id: { $in: ids } })
      .toArray()
      .catch(rethrow);
    return new Map<StoredRecord["_id"], Document>(documents.map((document) => [document._id, document]));
  });

  constructor(database: Db, spec: AnySpec) {
    this.#documents = database.collection(spec.name);
    this.#spec = spec;
  }

  async createIndexes(): Promise<void> {
    const indexes = [
      ...indexesOf(this.#spec).map(({ name, keys, unique }) => ({ name, key: toSort(keys), unique })),
      ...(this.#spec.lists ?? []).map((field) => ({ key: { [checkField(field)]: 1, _id: 1 } })),
    ];
    if (indexes.length > 0) await this.#documents.createIndexes(indexes).catch(rethrow);
  }

  async dropIndexes(): Promise<void> {
    const names = [
      ...indexesOf(this.#spec).map(({ name }) => name),
      ...(this.#spec.lists ?? []).map((field) => `${field}_1__id_1`),
    ];
    for (const name of names) {
      if (await this.#documents.indexExists(name).catch(rethrow)) await this.#documents.dropIndex(name).catch(rethrow);
    }
  }

  async get(id: T["_id"]): Promise<T | undefined> {
    const _id = checkId(id);
    const document =
      this.#spec.readOften || this.#spec.readTogether
        ? (await this.#joined.including(_id)).get(_id)
        : await this.#documents.findOne({ _id }).catch(rethrow);
    return document ? fromDocument(document) : undefined;
  }

  async findOne(where: Where<T>, order?: Order<T>): Promise<T | undefined> {
    return (await this.#find<T>(where, { order, limit: 1 }))[0];
  }

  find(where: Where<T>, options?: FindOptions<T>): Promise<T[]> {
    return this.#find(where, options);
  }

  async select<Name extends Field<T>>(
    fields: readonly Name[],
    where: Where<T>,
    options?: FindOptions<T>,
  ): Promise<Pick<T, Name>[]> {
    if (fields.length === 0) return (await this.select(["_id"], where, options)).map(() => ({}) as T);
    return this.#find(where, options, { _id: 0, ...Object.fromEntries(fields.map((field) => [checkField(field), 1])) });
  }

  async count(where: Where<T>, limit?: number): Promise<number> {
    const query = this.#query(where);
    if (limit === 0) return 0;
    // Without the hint, counting everything reads every document.
    const hint = Object.keys(query).length === 0 ? { hint: "_id_" } : {};
    return this.#documents.countDocuments(query, { limit: checkCount(limit), ...hint }).catch(rethrow);
  }

  async sum(field: Field<T>, where: Where<T>): Promise<number> {
    const stages = [{ $match: this.#query(where) }, { $group: { _id: null, sum: { $sum: `$${checkField(field)}` } } }];
    const [result] = await this.#documents.aggregate(stages).toArray().catch(rethrow);
    return Number(result?.sum ?? 0);
  }

  async insert(record: T): Promise<boolean> {
    return inserted(this.#documents.insertOne(this.#document(record)));
  }

  put(record: T): Promise<void> {
    return this.putMany([record]);
  }

  async putMany(records: readonly T[]): Promise<void> {
    const writes = records.map((record) => ({
      replaceOne: { filter: { _id: checkId(record._id) }, replacement: this.#document(record), upsert: true },
    }));
    if (writes.length > 0) await this.#documents.bulkWrite(writes).catch(rethrow);
  }

  async updateOne(where: Where<T>, change: Change<T>, order?: Order<T>): Promise<T | undefined> {
    const options = { sort: this.#sort(order), returnDocument: "after" as const };
    const document = await this.#documents
      .findOneAndUpdate(this.#query(where), this.#update(change), options)
      .catch(rethrow);
    return document ? fromDocument(document) : undefined;
  }

  async updateMany(where: Where<T>, change: Change<T>): Promise<number> {
    return (await this.#documents.updateMany(this.#query(where), this.#update(change)).catch(rethrow)).matchedCount;
  }

  /** An insert that fails has lost a race for the `_id`, and the update then succeeds; or it breaks a unique key. */
  async upsert(initial: T, change: Change<T>): Promise<T> {
    for (let tries = 0; tries < UPSERT_TRIES; tries++) {
      const updated = await this.updateOne({ _id: checkId(initial._id) } as Where<T>, change);
      if (updated) return updated;
      const record = applyChange(initial, checkChange(change, this.#spec));
      if (await this.insert(record)) return fromDocument(this.#document(record));
    }
    throw new DuplicateKey(`A unique key of ${this.#spec.name} is taken`);
  }

  async delete(where: Where<T>): Promise<number> {
    return (await this.#documents.deleteMany(this.#query(where)).catch(rethrow)).deletedCount;
  }

  async #find<Result>(where: Where<T>, options: FindOptions<T> = {}, projection?: Document): Promise<Result[]> {
    const [query, limit, skip] = [this.#query(where), checkCount(options.limit), checkCount(options.skip)];
    if (limit === 0) return [];
    const cursor = this.#documents.find(query, { sort: this.#sort(options.order), limit, skip, projection });
    return (await cursor.toArray().catch(rethrow)).map((document) => fromDocument<Result>(document));
  }

  #query(where: Where<T>): Document {
    return toQuery(toFilter(where, this.#spec));
  }

  #sort(order: Order<T> = []): Record<string, 1 | -1> | undefined {
    return order.length > 0 ? toSort(sortKeys(order, this.#spec)) : undefined;
  }

  #update(change: Change<T>): Document[] {
    return toUpdate(checkChange(change, this.#spec));
  }

  #document(record: T): Document {
    return toDocument(recordToJson(record, this.#spec));
  }
}
