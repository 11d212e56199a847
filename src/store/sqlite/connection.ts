import { setImmediate } from "node:timers";
import { setTimeout as sleep } from "node:timers/promises";
import Database from "libsql";
import { messageOf } from "../../log.ts";
import { codeOf, diskFull } from "../disk.ts";
import { DuplicateKey, StoreUnavailable } from "../store.ts";
import { Checkpoints } from "./checkpoints.ts";
import { noteChange, RecentReads } from "./recent-reads.ts";
import { type Group, SharedTransaction } from "./shared-transaction.ts";

export type Parameter = string | number | bigint | Buffer;
type Statement = Database.Statement<[Parameter[]]>;
type Way = "run" | "get" | "all";

const CACHED_STATEMENTS = 300;
const LOCK_WAIT_MS = 15_000;

/** One SQLite connection. Its synchronous methods are for use inside `attempt`, `write` or `transaction`. */
export class Connection {
  readonly recentReads: RecentReads = new RecentReads(this);
  readonly checkpoints: Checkpoints;
  readonly #database: Database.Database;
  readonly #statements: Record<Way, Map<string, Statement>> = { run: new Map(), get: new Map(), all: new Map() };
  #shared: SharedTransaction | undefined;
  #changesRecentReads = false;

  constructor(path: string) {
    this.#database = new Database(path);
    this.checkpoints = new Checkpoints(path);
    // SQLite's own waiting stops the event loop, so it only bridges another process's ordinary write.
    this.#database.exec("PRAGMA busy_timeout = 5");
  }

  /** Runs `work`, again and again while another process holds the lock. */
  async attempt<Result>(work: () => Result): Promise<Result> {
    for (let waited = 0, pause = 1; ; waited += pause + 5, pause = Math.min(pause * 2, 25)) {
      if (!this.#database.open) throw new StoreUnavailable("The store is closed");
      try {
        return work();
      } catch (error) {
        // Most errors undo one statement, but a full or failing disk may undo the whole transaction.
        if (this.#shared && !this.#database.inTransaction) this.#end(translate(error));
        if (!String(codeOf(error)).startsWith("SQLITE_BUSY") || waited > LOCK_WAIT_MS) throw translate(error);
      }
      await sleep(pause);
    }
  }

  /** Runs `work` in the transaction of this turn, and waits for its commit unless an open group does that later. */
  async write<Result>(work: () => Result, group?: Group): Promise<Result> {
    while (this.checkpoints.running) await this.checkpoints.running;
    let shared: SharedTransaction | undefined;
    const result = await this.attempt(() => {
      if (group?.isOpen) group.throwIfLost();
      shared = this.#shared ?? this.#begin();
      if (group?.isOpen) group.join(shared);
      return work();
    });
    if (!group?.isOpen) await shared?.committed();
    return result;
  }

  /** To be called by a write of records that `recentReads` may hold. */
  forgetRecentReads(): void {
    this.#changesRecentReads = true;
    noteChange();
  }

  /** Commits this turn's writes now. Their writers hear of a failure. */
  commit(): void {
    if (!this.#shared) return;
    try {
      this.exec("COMMIT");
      this.#end();
      this.checkpoints.afterCommit();
    } catch (error) {
      this.#end(translate(error));
      if (this.#database.inTransaction) this.exec("ROLLBACK");
    }
  }

  /** For statements that must all take effect or none. */
  transaction<Result>(work: () => Result): Promise<Result> {
    return this.attempt(() => {
      this.commit();
      this.exec("BEGIN IMMEDIATE");
      noteChange();
      try {
        const result = work();
        this.exec("COMMIT");
        return result;
      } catch (error) {
        if (this.#database.inTransaction) this.exec("ROLLBACK");
        throw error;
      }
    });
  }

  exec(sql: string): void {
    this.#database.exec(sql);
  }

  /** Returns the number of rows changed. */
  run(sql: string, parameters: Parameter[] = []): number {
    return this.#use("run", sql, (statement) => statement.run(parameters).changes);
  }

  /** The first column of the first row. */
  value<Value>(sql: string, parameters: Parameter[] = []): Value | undefined {
    return this.#use("get", sql, (statement) => (statement.get(parameters) as Value[] | undefined)?.[0]);
  }

  rows<Row extends unknown[]>(sql: string, parameters: Parameter[] = []): Row[] {
    return this.#use("all", sql, (statement) => statement.all(parameters) as Row[]);
  }

  close(): void {
    this.commit();
    for (const cache of Object.values(this.#statements)) cache.clear();
    if (this.#database.open) this.#database.close();
  }

  #begin(): SharedTransaction {
    this.exec("BEGIN IMMEDIATE");
    this.#shared = new SharedTransaction();
    setImmediate(() => this.commit());
    return this.#shared;
  }

  #end(failure?: unknown): void {
    // Only now do this process's other connections see the change, or does this one lose it.
    if (this.#changesRecentReads) noteChange();
    this.#changesRecentReads = false;
    this.#shared?.end(failure);
    this.#shared = undefined;
  }

  /** libsql's `get` keeps the old values of a statement that has failed or was last used another way. */
  #use<Result>(way: Way, sql: string, action: (statement: Statement) => Result): Result {
    const cache = this.#statements[way];
    let statement = cache.get(sql);
    if (!statement) {
      statement = this.#database.prepare<[Parameter[]]>(sql);
      if (statement.reader) statement.raw();
      if (cache.size >= CACHED_STATEMENTS) cache.clear();
      cache.set(sql, statement);
    }
    try {
      return action(statement);
    } catch (error) {
      cache.delete(sql);
      throw error;
    }
  }
}

function translate(error: unknown): unknown {
  const code = String(codeOf(error));
  if (/^SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY)/.test(code)) return new DuplicateKey(messageOf(error));
  if (/^SQLITE_(FULL|IOERR_SHMSIZE)/.test(code)) return diskFull(error);
  if (/^SQLITE_(BUSY|IOERR|READONLY|CANTOPEN)/.test(code)) {
    return new StoreUnavailable(`The database cannot be used: ${messageOf(error)}`, { cause: error });
  }
  return error;
}
