import type { Connection } from "./connection.ts";

const MOST_RECORDS = 1000;

/** Counts this process's transactions, on all of its connections. */
let transactions = 0;

export function noteTransaction(): void {
  transactions++;
}

/**
 * Small records that nearly every request reads, kept until anything at all is written. Whether another process has
 * written is asked once in a turn of the event loop, which is after that turn's requests arrived.
 */
export class RecentReads {
  readonly #connection: Connection;
  readonly #records = new Map<string, string | undefined>();
  #transactions = -1;
  #dataVersion: number | undefined;
  #hasAskedThisTurn = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  get(key: string, read: () => string | undefined): string | undefined {
    if (this.#isOutdated() || this.#records.size >= MOST_RECORDS) this.#records.clear();
    if (!this.#records.has(key)) this.#records.set(key, read());
    return this.#records.get(key);
  }

  #isOutdated(): boolean {
    if (this.#hasAskedThisTurn && this.#transactions === transactions) return false;
    const dataVersion = this.#connection.value<number>("PRAGMA data_version");
    const isOutdated = dataVersion !== this.#dataVersion || transactions !== this.#transactions;
    this.#dataVersion = dataVersion;
    this.#transactions = transactions;
    this.#hasAskedThisTurn = true;
    setImmediate(() => {
      this.#hasAskedThisTurn = false;
    });
    return isOutdated;
  }
}
