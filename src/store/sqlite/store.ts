import { closeSync, existsSync, openSync } from "node:fs";
import { join } from "node:path";
import { Catalogue } from "../catalogue.ts";
import { checkFreeSpace, rethrowDiskError, Scratch, syncPath } from "../disk.ts";
import type { AnySpec, Backend, Collection, CollectionSpec, Store, StoredRecord } from "../store.ts";
import { SqliteCollection } from "./collection.ts";
import { Connection } from "./connection.ts";
import { FolderBlobs } from "./folder-blobs.ts";
import { GroupedStore } from "./group.ts";
import { Holds } from "./holds.ts";
import { Group } from "./shared-transaction.ts";
import { definitions, removals } from "./tables.ts";

// Commits go to the write-ahead log unsynced; `flush` syncs it off the event loop. SQLite's own checkpoint comes only
// where a few large commits fill the log before that of `Checkpoints` is due.
const PRAGMAS = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = NORMAL;
  PRAGMA wal_autocheckpoint = 8000;
  PRAGMA cache_size = -32000;
  PRAGMA journal_size_limit = 67108864`;

export const DATABASE_FILE = "lazaret.db";
const databasePath = (dataDir: string): string => join(dataDir, DATABASE_FILE);

export function requireInstallation(dataDir: string): void {
  if (!existsSync(databasePath(dataDir))) throw new Error(`DATA_DIR ${dataDir} holds no SQLite installation`);
}

export class SqliteStore implements Backend {
  readonly kind = "sqlite";
  readonly contents: FolderBlobs;
  readonly feeds: FolderBlobs;
  readonly #dataDir: string;
  readonly #connection: Connection;
  readonly #scratch: Scratch;
  readonly #catalogue = new Catalogue();
  #runningSync: Promise<unknown> = Promise.resolve();
  #nextSync: Promise<void> | undefined;

  constructor(dataDir: string) {
    const path = databasePath(dataDir);
    // Only for a new file: closing any descriptor of an open database drops this process's locks on it.
    if (!existsSync(path)) closeSync(openSync(path, "a", 0o600));
    this.#dataDir = dataDir;
    this.#connection = new Connection(path);
    this.#scratch = new Scratch(dataDir);
    this.contents = new FolderBlobs(dataDir, "contents", this.#scratch);
    this.feeds = new FolderBlobs(dataDir, "feeds", this.#scratch);
  }

  storedVersion(): Promise<number | undefined> {
    return this.#connection.attempt(() =>
      this.#exists('"schema"') ? this.#connection.value<number>("SELECT doc ->> 'version' FROM schema") : undefined,
    );
  }

  async prepare(specs: readonly AnySpec[]): Promise<void> {
    for (const spec of specs) this.#catalogue.add(spec, new SqliteCollection(this.#connection, spec));
    await this.#connection.attempt(() => {
      this.#connection.commit();
      this.#connection.exec(PRAGMAS);
    });
    await this.#connection.transaction(() => {
      for (const [name, sql] of specs.flatMap(definitions)) if (!this.#exists(name)) this.#connection.exec(sql);
    });
    await syncPath(this.#dataDir);
  }

  async dropIndexes(spec: AnySpec): Promise<void> {
    await this.#connection.transaction(() => this.#connection.exec(removals(spec).join(";\n")));
  }

  collection<T extends StoredRecord>(spec: CollectionSpec<T>): Collection<T> {
    return this.#catalogue.get(spec);
  }

  async together<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    const group = new Group();
    try {
      return await work(new GroupedStore(this, group));
    } finally {
      group.isOpen = false;
      await group.committed();
    }
  }

  /** A sync under way may have missed the caller's writes, so everyone who arrives during it shares the next one. */
  flush(): Promise<void> {
    if (this.#nextSync) return this.#nextSync;
    const sync = this.#runningSync.then(() => {
      this.#nextSync = undefined;
      this.#connection.commit();
      return syncPath(`${databasePath(this.#dataDir)}-wal`).catch(rethrowDiskError);
    });
    this.#runningSync = sync.catch(() => {});
    this.#nextSync = sync;
    return sync;
  }

  async ping(): Promise<void> {
    await this.storedVersion();
    await checkFreeSpace(this.#dataDir);
  }

  async sweep(before: number): Promise<void> {
    await this.#scratch.sweep(before);
    await new Holds(this.#dataDir).sweep(before);
  }

  /** Writes the database as it is at this moment to a new file, without stopping other processes' writes. */
  async snapshot(path: string): Promise<void> {
    await this.#connection.attempt(() => {
      this.#connection.commit();
      this.#connection.run("VACUUM INTO ?", [path]);
    });
  }

  async close(): Promise<void> {
    await this.#runningSync;
    this.#connection.close();
    await this.#connection.checkpoints.running;
  }

  #exists(quotedName: string): boolean {
    return this.#connection.value("SELECT 1 FROM sqlite_schema WHERE name = ?", [quotedName.slice(1, -1)]) === 1;
  }
}
