import { type Db, type DbOptions, MongoClient, type MongoClientOptions } from "mongodb";
import { Catalogue } from "../catalogue.ts";
import { checkFreeSpace, Scratch } from "../disk.ts";
import { schemaSpec } from "../schema.ts";
import type { AnySpec, Backend, Collection, CollectionSpec, Store, StoredRecord } from "../store.ts";
import { MongoCollection } from "./collection.ts";
import { rethrow } from "./errors.ts";
import { GridBlobs } from "./grid-blobs.ts";
import { Room } from "./room.ts";

/** So that a server that is gone, or frozen, is an error within seconds. The URL can set each otherwise. */
const TIME_LIMITS: MongoClientOptions = {
  serverSelectionTimeoutMS: 3000,
  connectTimeoutMS: 5000,
  heartbeatFrequencyMS: 2000,
};

/** A write that was answered is durable, and the next read sees it. */
const GUARANTEES: DbOptions = {
  writeConcern: { w: "majority", journal: true, wtimeoutMS: 10_000 },
  readPreference: "primary",
};

/** Each takes a connection, which then stays open. */
const INDEXED_AT_ONCE = 4;

export class MongoStore implements Backend {
  readonly kind = "mongodb";
  readonly contents: GridBlobs;
  readonly feeds: GridBlobs;
  readonly #client: MongoClient;
  readonly #database: Db;
  readonly #dataDir: string;
  readonly #scratch: Scratch;
  readonly #room: Room;
  readonly #catalogue = new Catalogue();

  static async connect(url: string, dataDir: string): Promise<MongoStore> {
    const limits = Object.entries(TIME_LIMITS).filter(([name]) => !new RegExp(`[?&]${name}=`, "i").test(url));
    const client = new MongoClient(url, { ...Object.fromEntries(limits), ignoreUndefined: true });
    const namesDatabase = /^[^/]+\/\/[^/?]+\/[^?]/.test(url);
    const store = new MongoStore(client, client.db(namesDatabase ? undefined : "lazaret", GUARANTEES), dataDir);
    await client.connect().catch(rethrow);
    return store;
  }

  private constructor(client: MongoClient, database: Db, dataDir: string) {
    this.#client = client;
    this.#database = database;
    this.#dataDir = dataDir;
    this.#scratch = new Scratch(dataDir);
    this.#room = new Room(database);
    this.contents = new GridBlobs(database, "contents", this.#scratch, this.#room);
    this.feeds = new GridBlobs(database, "feeds", this.#scratch, this.#room);
  }

  async storedVersion(): Promise<number | undefined> {
    return (await this.#database.collection(schemaSpec.name).findOne({}).catch(rethrow))?.version;
  }

  async prepare(specs: readonly AnySpec[]): Promise<void> {
    const collections = specs.map((spec) => {
      const collection = new MongoCollection(this.#database, spec);
      this.#catalogue.add(spec, collection);
      return collection;
    });
    const parts = [this.contents, this.feeds, ...collections].values();
    const createRest = async (): Promise<void> => {
      for (const part of parts) await part.createIndexes();
    };
    await Promise.all(Array.from({ length: INDEXED_AT_ONCE }, createRest));
  }

  dropIndexes(spec: AnySpec): Promise<void> {
    return new MongoCollection(this.#database, spec).dropIndexes();
  }

  collection<T extends StoredRecord>(spec: CollectionSpec<T>): Collection<T> {
    return this.#catalogue.get(spec);
  }

  /** The server already lets writes that arrive together share a sync of its journal. */
  together<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    return work(this);
  }

  /** Every write has already waited for a majority's journals. */
  async flush(): Promise<void> {}

  async ping(): Promise<void> {
    await this.storedVersion();
    await this.#room.claim(0);
    await checkFreeSpace(this.#dataDir);
  }

  async sweep(before: number): Promise<void> {
    for (const part of [this.#scratch, this.contents, this.feeds]) await part.sweep(before);
  }

  close(): Promise<void> {
    return this.#client.close();
  }
}
