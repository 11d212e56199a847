import type { Readable } from "node:stream";
import type { Where } from "./query.ts";

/** Plain JSON: times are epoch milliseconds. */
export interface StoredRecord {
  _id: string | number;
}

export type Field<T> = keyof T & string;
/** Field names, with `-` in front for descending order. */
export type Order<T> = readonly (Field<T> | `-${Field<T>}`)[];

export interface CollectionSpec<T extends StoredRecord> {
  name: string;
  indexes?: readonly Order<T>[];
  /** A missing field counts as the value null. */
  unique?: readonly (readonly Field<T>[])[];
  /** Arrays of strings, indexed by each element and then by `_id`. */
  lists?: readonly Field<T>[];
  /** Its records are small, and nearly every request gets one, so a store may keep them in memory. */
  readOften?: boolean;
  /** Many requests get one each, so a `get` may wait for the end of its turn and share a query with the others. */
  readTogether?: boolean;
}

/** A CollectionSpec of any record type. */
export interface AnySpec {
  name: string;
  indexes?: readonly (readonly string[])[];
  unique?: readonly (readonly string[])[];
  lists?: readonly string[];
  readOften?: boolean;
  readTogether?: boolean;
}

export interface Change<T> {
  /** `undefined` removes a field. */
  set?: Partial<Omit<T, "_id">>;
  increment?: { [Name in keyof T]?: number };
}

export interface FindOptions<T> {
  /** Ties are broken by `_id`. Without an order, records come in any. */
  order?: Order<T>;
  limit?: number;
  skip?: number;
}

/** Each call is atomic for one record, across processes. Nothing is atomic for several. */
export interface Collection<T extends StoredRecord> {
  get(id: T["_id"]): Promise<T | undefined>;
  findOne(where: Where<T>, order?: Order<T>): Promise<T | undefined>;
  find(where: Where<T>, options?: FindOptions<T>): Promise<T[]>;
  /** Like `find`, without reading the other fields. */
  select<Name extends Field<T>>(
    fields: readonly Name[],
    where: Where<T>,
    options?: FindOptions<T>,
  ): Promise<Pick<T, Name>[]>;
  /** Stops counting at `limit`. */
  count(where: Where<T>, limit?: number): Promise<number>;
  sum(field: Field<T>, where: Where<T>): Promise<number>;
  /** False, with nothing written, when the `_id` or a unique key is taken. */
  insert(record: T): Promise<boolean>;
  /** Inserts, or replaces the record with this `_id`. */
  put(record: T): Promise<void>;
  putMany(records: readonly T[]): Promise<void>;
  /** Changes the first match and returns it as changed. Throws DuplicateKey where the change breaks a unique key. */
  updateOne(where: Where<T>, change: Change<T>, order?: Order<T>): Promise<T | undefined>;
  updateMany(where: Where<T>, change: Change<T>): Promise<number>;
  /** Applies `change` to the record with `initial`'s `_id`, or to `initial` where there is none yet. */
  upsert(initial: T, change: Change<T>): Promise<T>;
  delete(where: Where<T>): Promise<number>;
}

export interface LocalCopy {
  path: string;
  release(): Promise<void>;
}

/** Immutable byte strings under keys of hex digits. A reader sees a whole one or none. */
export interface Blobs {
  /**
   * Durably takes over the file at `path`, which is gone afterwards.
   * An existing key keeps its bytes, and its `storedAt` is renewed.
   */
  adopt(key: string, path: string): Promise<void>;
  size(key: string): Promise<number | undefined>;
  /** `end` is exclusive. */
  read(key: string, range?: { start: number; end: number }): Promise<Readable | undefined>;
  /** For small ones. */
  readWhole(key: string): Promise<Buffer | undefined>;
  /** A path that a worker process can read until `release`. */
  localCopy(key: string): Promise<LocalCopy | undefined>;
  delete(key: string): Promise<void>;
  list(): AsyncIterable<{ key: string; storedAt: number }>;
}

export const BUCKETS = ["contents", "feeds"] as const;
export type Bucket = (typeof BUCKETS)[number];

export interface Store {
  readonly kind: "sqlite" | "mongodb";
  /** Collections are declared in records/, and listed in records/index.ts. */
  collection<T extends StoredRecord>(spec: CollectionSpec<T>): Collection<T>;
  /** Submitted files, by SHA-256. */
  readonly contents: Blobs;
  /** Downloaded rules and lists, by SHA-256. */
  readonly feeds: Blobs;
  /**
   * Lets the writes that `work` makes through the store that it is given share a commit, for which only this call waits.
   * They take effect in their order, but not all or none: a kill or a full disk may leave a beginning of them.
   */
  together<Result>(work: (store: Store) => Promise<Result>): Promise<Result>;
  /** Resolves once everything written so far would survive a power cut. */
  flush(): Promise<void>;
  /** Rejects with StoreUnavailable or StoreFull while the store cannot serve. */
  ping(): Promise<void>;
  /** Removes what writes that were killed before `before` left behind. */
  sweep(before: number): Promise<void>;
  close(): Promise<void>;
}

/** A store that is connected, but has not yet written anything. */
export interface Backend extends Store {
  /** The format version of the data; undefined for a new installation. */
  storedVersion(): Promise<number | undefined>;
  /** Creates whichever of these collections and their indexes are missing. */
  prepare(specs: readonly AnySpec[]): Promise<void>;
  /** Removes the indexes and lists that this spec names, where they exist. The records stay. */
  dropIndexes(spec: AnySpec): Promise<void>;
}

export class DuplicateKey extends Error {}
export class StoreUnavailable extends Error {}
export class StoreFull extends Error {}
/** A part of a blob is missing. */
export class DamagedContent extends Error {}
