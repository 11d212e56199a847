import type { Connection } from "./connection.ts";

const MOST_RECORDS = 1000;

/** Counts this process's changes to such records, on all of its connections. */
let changes = 0;

export function noteChange(): void {
  changes++;
}

/**
 * Small records that nearly every request reads, kept until this process changes one or another process writes anything.
 * That is asked once for all that runs without returning to the event loop, and so after any request in it arrived.
 */
export class RecentReads {
  readonly #connection: Connection;
  readonly #records = new Map<string, string | undefined>();
  #changes = -1;
  #dataVersion: number | undefined;
  #hasJustAsked = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  get(key: string, read: () => string | undefined): string | undefined {
    if (this.#isOutdated() || this.#records.size >= MOST_RECORDS) this.#records.clear();
    if (!this.#records.has(key)) this.#records.set(key, read());
    return this.#records.get(key);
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
