// Entries are per user, but `fs:`, `ls:` and `submissions:` ask about a file or URL. Each entry carries the answers.
import type { Where } from "../../store/query.ts";
import type { Entry } from "../../store/records/submissions.ts";
import type { Collection, StoredRecord } from "../../store/store.ts";

type Tally = Pick<Entry, "firstSeenAt" | "lastSeenAt" | "timesSeen">;
type StoredEntry = Entry & StoredRecord;

export const UNTALLIED: Tally = { firstSeenAt: 0, lastSeenAt: 0, timesSeen: 0 };

/** A private entry counts toward its own tally alone. */
function tallyOf(entry: StoredEntry, all: readonly StoredEntry[]): Tally {
  const counted = [entry, ...all.filter((other) => !other.private && other._id !== entry._id)];
  return {
    firstSeenAt: Math.min(...counted.map((each) => each.createdAt)),
    lastSeenAt: Math.max(...counted.map((each) => each.submittedAt)),
    timesSeen: counted.reduce((sum, each) => sum + each.timesSubmitted, 0),
  };
}

/** Corrects the tallies among all the entries of one file or URL. Call it under that file's or URL's lock. */
export async function retally<T extends StoredEntry>(collection: Collection<T>, all: readonly T[]): Promise<void> {
  for (const entry of all) {
    const set = tallyOf(entry, all);
    if (Object.entries(set).every(([field, value]) => entry[field as keyof Tally] === value)) continue;
    await collection.updateOne({ _id: entry._id } as Where<T>, { set: set as Partial<T> });
  }
}

/** Stores a new or changed entry. `stored` are the entries that its file or URL had until now. */
export async function putTallied<T extends StoredEntry>(
  collection: Collection<T>,
  entry: T,
  stored: readonly T[],
): Promise<void> {
  const tallied = { ...entry, ...tallyOf(entry, stored) };
  await collection.put(tallied);
  await retally(collection, [tallied, ...stored.filter((other) => other._id !== entry._id)]);
}
