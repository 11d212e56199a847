import type { Connection } from "./connection.ts";

const MOST_RECORDS = 1000;

/** Counts this process's changes to such records, on all of its connections. */
let changes = 0;

export function noteChange(): void {
  changes++;
}

function copierOf(json: string | undefined): () => unknown {
  if (json === undefined) return () => undefined;
  const record: object = JSON.parse(json);
  const isFlat = Object.values(record).every((value) => value === null || typeof value !== "object");
  return isFlat ? () => ({ ...record }) : () => JSON.parse(json);
}

/**
 * Small records that nearly every request reads, kept until this process changes one or another process writes anything.
 * That is asked once for all that runs without returning to the event loop, and so after any request in it arrived.
 */
export class RecentReads {
  readonly #connection: Connection;
  readonly #records = new Map<string, () => unknown>();
  #changes = -1;
  #dataVersion: number | undefined;
  #hasJustAsked = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** `read` gives the record's JSON. Each caller gets a copy. */
  get(key: string, read: () => string | undefined): unknown {
    if (this.#isOutdated() || this.#records.size >= MOST_RECORDS) this.#records.clear();
    let copy = this.#records.get(key);
    if (!copy) {
      copy = copierOf(read());
      this.#records.set(key, copy);
    }
    return copy();
  }

  #isOutdated(): boolean {
    if (this.#hasJustAsked && this.#changes === changes) return false;
    const dataVersion = this.#connection.value<number>("PRAGMA data_version");
    const isOutdated = dataVersion !== this.#dataVersion || changes !== this.#changes;
    this.#dataVersion = dataVersion;
    this.#changes = changes;
    this.#hasJustAsked = true;
    process.nextTick(() => {
      this.#hasJustAsked = false;
    });
    return isOutdated;
  }
}
