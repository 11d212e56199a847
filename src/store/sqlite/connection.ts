import { setTimeout as sleep } from "node:timers/promises";
import Database from "libsql";
import { messageOf } from "../../log.ts";
import { codeOf, diskFull } from "../disk.ts";
import { DuplicateKey, StoreUnavailable } from "../store.ts";

export type Parameter = string | number | bigint | Buffer;
type Statement = Database.Statement<[Parameter[]]>;

const CACHED_STATEMENTS = 500;
const LOCK_WAIT_MS = 15_000;

/** One SQLite connection. Its synchronous methods are for use inside `attempt` or `transaction`. */
export class Connection {
  readonly #database: Database.Database;
  readonly #statements = new Map<string, Statement>();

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
      this.run("BEGIN IMMEDIATE");
      try {
        const result = work();
        this.run("COMMIT");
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
    return this.#use(sql, (statement) => statement.run(parameters).changes);
  }

  /** The first column of the first row. */
  value<Value>(sql: string, parameters: Parameter[] = []): Value | undefined {
    return this.#use(sql, (statement) => (statement.get(parameters) as Value[] | undefined)?.[0]);
  }

  rows<Row extends unknown[]>(sql: string, parameters: Parameter[] = []): Row[] {
    return this.#use(sql, (statement) => statement.all(parameters) as Row[]);
  }

  close(): void {
    this.#statements.clear();
    if (this.#database.open) this.#database.close();
  }

  #use<Result>(sql: string, action: (statement: Statement) => Result): Result {
    const statement = this.#statements.get(sql) ?? this.#prepare(sql);
    try {
      return action(statement);
    } catch (error) {
      this.#reset(sql, statement);
      throw error;
    }
  }

  /** libsql leaves a failed statement active, which blocks later commits. Starting an iteration resets it. */
  #reset(sql: string, statement: Statement): void {
    this.#statements.delete(sql);
    try {
      statement.iterate([]);
    } catch {
      // The first error is the one to report.
    }
  }

  #prepare(sql: string): Statement {
    const statement: Statement = this.#database.prepare<[Parameter[]]>(sql);
    if (statement.reader) statement.raw();
    if (this.#statements.size >= CACHED_STATEMENTS) this.#statements.clear();
    this.#statements.set(sql, statement);
    return statement;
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
