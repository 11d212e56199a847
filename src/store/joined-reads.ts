// A query costs far more than a further record in it, so reads by id that are asked for at one time share one.
import { clearTimeout, setImmediate, setTimeout } from "node:timers";
import type { StoredRecord } from "./store.ts";

type Id = StoredRecord["_id"];

const MOST_IDS = 100;
/** Reads gather while the last query is under way, but for no longer than this. */
const LONGEST_WAIT_MS = 5;

class Batch<Found> {
  readonly ids = new Set<Id>();
  begin: (reading: Promise<Map<Id, Found>>) => void = () => {};
  readonly found = new Promise<Map<Id, Found>>((resolve) => {
    this.begin = resolve;
  });
}

/** No read joins a query that has begun, so each sees every write that ended before it was asked for. */
export class JoinedReads<Found> {
  readonly #read: (ids: Id[]) => Promise<Map<Id, Found>>;
  #open: Batch<Found> | undefined;
  #underWay: Promise<unknown> | undefined;

  constructor(read: (ids: Id[]) => Promise<Map<Id, Found>>) {
    this.#read = read;
  }

  /** What was found for all the ids of its batch. Others are given the same, so none may change it. */
  including(id: Id): Promise<Map<Id, Found>> {
    if (!this.#open || this.#open.ids.size >= MOST_IDS) this.#open = this.#newBatch();
    this.#open.ids.add(id);
    return this.#open.found;
  }

  #newBatch(): Batch<Found> {
    const batch = new Batch<Found>();
    setImmediate(async () => {
      if (this.#underWay) await endOf(this.#underWay);
      if (this.#open === batch) this.#open = undefined;
      const reading = this.#read([...batch.ids]);
      batch.begin(reading);
      this.#underWay = reading;
      await reading.catch(() => {});
      if (this.#underWay === reading) this.#underWay = undefined;
    });
    return batch;
  }
}

function endOf(query: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, LONGEST_WAIT_MS);
    const end = (): void => resolve(clearTimeout(timer));
    query.then(end, end);
  });
}
