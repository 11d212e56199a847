import { type Db, MongoServerError } from "mongodb";
import { diskFull } from "../disk.ts";
import { StoreUnavailable } from "../store.ts";
import { rethrow } from "./errors.ts";

/** Room for new journal files, of 100 MB each, and for the deletions that free space. */
const RESERVE_BYTES = 300 * 1024 * 1024;
const MEASURE_EVERY_MS = 1000;
/** A router's answer when some of its shards fail a command: `OperationFailed`, whatever their own errors were. */
const SHARD_FAILED = 96;

interface Stats {
  fsTotalSize?: number;
  fsUsedSize?: number;
  /** From a router: each shard's own answer. */
  raw?: Record<string, Stats>;
}

function noStats(error: unknown): Stats {
  if (!(error instanceof MongoServerError)) throw error;
  if (error.code === SHARD_FAILED) throw new StoreUnavailable(`A shard is not answering (${error.message})`);
  return {};
}

/** mongod aborts when its disk fills, so contents are refused a little before that. */
export class Room {
  readonly #database: Db;
  #free = 0;
  #measuredAt = 0;

  constructor(database: Db) {
    this.#database = database;
  }

  async claim(bytes: number): Promise<void> {
    if (Date.now() - this.#measuredAt > MEASURE_EVERY_MS) {
      this.#free = await this.#measure();
      this.#measuredAt = Date.now();
    }
    // Until the next checkpoint the bytes are in the journal too.
    if (this.#free - 2 * bytes < RESERVE_BYTES) throw diskFull(undefined);
    this.#free -= bytes;
  }

  /** Unbounded where the server will not say, as hosted ones may not. */
  async #measure(): Promise<number> {
    const stats: Stats = await this.#database.command({ dbStats: 1 }).catch(rethrow).catch(noStats);
    // A router adds its shards' disks together, but a file may go to the fullest.
    const disks = stats.raw ? Object.values(stats.raw) : [stats];
    return Math.min(
      ...disks.map(({ fsTotalSize, fsUsedSize = 0 }) => (fsTotalSize ? fsTotalSize - fsUsedSize : Infinity)),
    );
  }
}
