import Database from "libsql/promise";

/** About 10 MB of log, where each is an upload's. */
const COMMITS_APART = 100;

/**
 * Copies the write-ahead log into the database on another thread. SQLite would do it inside a commit, and its two
 * syncs would hold up every look-up. Writes wait meanwhile, since the log starts afresh only once all of it is copied.
 */
export class Checkpoints {
  /** Never rejects. */
  running: Promise<void> | undefined;
  readonly #path: string;
  #commits = 0;

  constructor(path: string) {
    this.#path = path;
  }

  afterCommit(): void {
    if (++this.#commits < COMMITS_APART || this.running) return;
    this.#commits = 0;
    // After a failure the log still holds everything, and the next checkpoint copies it.
    this.running = this.#copyLog()
      .catch(() => {})
      .finally(() => {
        this.running = undefined;
      });
  }

  async #copyLog(): Promise<void> {
    const database = new Database(this.#path, {});
    await database.exec("PRAGMA synchronous = NORMAL; PRAGMA wal_checkpoint(PASSIVE)").finally(() => database.close());
  }
}
