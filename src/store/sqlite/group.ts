// The store as one piece of work sees it inside `together`: its writes do not wait for their commit one by one.
import type { Where } from "../query.ts";
import type {
  Blobs,
  Change,
  Collection,
  CollectionSpec,
  Field,
  FindOptions,
  Order,
  Store,
  StoredRecord,
} from "../store.ts";
import type { SqliteCollection } from "./collection.ts";
import type { Group } from "./shared-transaction.ts";

export class GroupedStore implements Store {
  readonly kind = "sqlite";
  readonly #store: Store;
  readonly #group: Group;

  constructor(store: Store, group: Group) {
    this.#store = store;
    this.#group = group;
  }

  get contents(): Blobs {
    return afterCommit(this.#store.contents, this.#group);
  }

  get feeds(): Blobs {
    return afterCommit(this.#store.feeds, this.#group);
  }

  collection<T extends StoredRecord>(spec: CollectionSpec<T>): Collection<T> {
    const collection = this.#store.collection(spec) as SqliteCollection<T>;
    return this.#group.isOpen ? new GroupedCollection(collection, this.#group) : collection;
  }

  together<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    return this.#group.isOpen ? work(this) : this.#store.together(work);
  }

  async flush(): Promise<void> {
    await this.#group.committed();
    await this.#store.flush();
  }

  ping(): Promise<void> {
    return this.#store.ping();
  }

  sweep(before: number): Promise<void> {
    return this.#store.sweep(before);
  }

  close(): Promise<void> {
    return this.#store.close();
  }
}

/** Files are no part of a transaction, so none comes or goes before the records written so far are committed. */
function afterCommit(blobs: Blobs, group: Group): Blobs {
  return {
    adopt: (key, path) => group.committed().then(() => blobs.adopt(key, path)),
    delete: (key) => group.committed().then(() => blobs.delete(key)),
    size: (key) => blobs.size(key),
    read: (key, range) => blobs.read(key, range),
    readWhole: (key) => blobs.readWhole(key),
    localCopy: (key) => blobs.localCopy(key),
    list: () => blobs.list(),
  };
}

class GroupedCollection<T extends StoredRecord> implements Collection<T> {
  readonly #collection: SqliteCollection<T>;
  readonly #group: Group;

  constructor(collection: SqliteCollection<T>, group: Group) {
    this.#collection = collection;
    this.#group = group;
  }

  get(id: T["_id"]): Promise<T | undefined> {
    return this.#collection.getInThisTurn(id);
  }

  findOne(where: Where<T>, order?: Order<T>): Promise<T | undefined> {
    return this.#collection.findOne(where, order);
  }

  find(where: Where<T>, options?: FindOptions<T>): Promise<T[]> {
    return this.#collection.find(where, options);
  }

  select<Name extends Field<T>>(
    fields: readonly Name[],
    where: Where<T>,
    options?: FindOptions<T>,
  ): Promise<Pick<T, Name>[]> {
    return this.#collection.select(fields, where, options);
  }

  count(where: Where<T>, limit?: number): Promise<number> {
    return this.#collection.count(where, limit);
  }

  sum(field: Field<T>, where: Where<T>): Promise<number> {
    return this.#collection.sum(field, where);
  }

  insert(record: T): Promise<boolean> {
    return this.#collection.insert(record, this.#group);
  }

  put(record: T): Promise<void> {
    return this.#collection.put(record, this.#group);
  }

  putMany(records: readonly T[]): Promise<void> {
    return this.#collection.putMany(records, this.#group);
  }

  updateOne(where: Where<T>, change: Change<T>, order?: Order<T>): Promise<T | undefined> {
    return this.#collection.updateOne(where, change, order, this.#group);
  }

  updateMany(where: Where<T>, change: Change<T>): Promise<number> {
    return this.#collection.updateMany(where, change, this.#group);
  }

  upsert(initial: T, change: Change<T>): Promise<T> {
    return this.#collection.upsert(initial, change, this.#group);
  }

  delete(where: Where<T>): Promise<number> {
    return this.#collection.delete(where, this.#group);
  }
}
