import { setTimeout as sleep } from "node:timers/promises";
import Database from "libsql";
import { messageOf } from "../../log.ts";
import { codeOf, diskFull } from "../disk.ts";
import { DuplicateKey, StoreUnavailable } from "../store.ts";
import { noteTransaction, RecentReads } from "./recent-reads.ts";

export type Parameter = string | number | bigint | Buffer;
type Statement = Database.Statement<[Parameter[]]>;
type Way = "run" | "get" | "all";

const CACHED_STATEMENTS = 300;
const LOCK_WAIT_MS = 15_000;

/** One SQLite connection. Its synchronous methods are for use inside `attempt` or `transaction`. */
export class Connection {
  readonly recentReads: RecentReads = new RecentReads(this);
  readonly #database: Database.Database;
  readonly #statements: Record<Way, Map<string, Statement>> = { run: new Map(), get: new Map(), all: new Map() };

  constructor(path: string) {
    this.#database = new Database(path);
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
        if (!String(codeOf(error)).startsWith("SQLITE_BUSY") || waited > LOCK_WAIT_MS) throw translate(error);
      }
      await sleep(pause);
    }
  }

  transaction<Result>(work: () => Result): Promise<Result> {
    return this.attempt(() => {
      this.exec("BEGIN IMMEDIATE");
      noteTransaction();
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
    for (const cache of Object.values(this.#statements)) cache.clear();
    if (this.#database.open) this.#database.close();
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
