import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { toFormat2 } from "./migrations/format-2.ts";
import { below } from "./query.ts";
import type { AnySpec, Backend, CollectionSpec, Store } from "./store.ts";

/** Written once for both stores. It is run again if its process dies, so it must be repeatable. */
export type Migration = (store: Backend) => Promise<void>;

/** The first entry takes format 1 to format 2, and so on. A new collection or index needs none. */
export const MIGRATIONS: readonly Migration[] = [toFormat2];
const LEASE_MS = 15_000;

interface SchemaRecord {
  _id: "schema";
  version: number;
  migrator?: string;
  leaseUntil: number;
  /** `lazaret migrate` is copying into this store, or was interrupted. */
  isPartial?: boolean;
}

export const schemaSpec: CollectionSpec<SchemaRecord> = { name: "schema" };

export function refuseNewer(version: number | undefined, known = MIGRATIONS.length + 1): void {
  if (version === undefined || version <= known) return;
  throw new Error(`The data is in format ${version} and this release reads up to format ${known}; upgrade Lazaret`);
}

export async function markPartial(store: Store, isPartial: boolean): Promise<void> {
  await store.collection(schemaSpec).updateOne({ _id: "schema" }, { set: { isPartial: isPartial || undefined } });
}

/** Brings the data to this release's format. Of several processes one migrates, under a lease, and the rest wait. */
export async function upgrade(
  store: Backend,
  specs: readonly AnySpec[],
  migrations = MIGRATIONS,
  { isTarget = false, mayMigrate = true } = {},
): Promise<void> {
  const latest = migrations.length + 1;
  const found = await store.storedVersion();
  refuseNewer(found, latest);
  await store.prepare([schemaSpec]);
  const schema = store.collection(schemaSpec);
  if ((await schema.get("schema"))?.isPartial) {
    throw new Error("it holds an unfinished copy by `lazaret migrate`; drop that database and run the command again");
  }
  if (found === undefined)
    await schema.insert({ _id: "schema", version: latest, leaseUntil: 0, ...(isTarget && { isPartial: true }) });
  await store.prepare(specs);
  for (;;) {
    const version = (await store.storedVersion()) ?? latest;
    refuseNewer(version, latest);
    const migration = migrations[version - 1];
    if (!migration || !mayMigrate) return;
    if (!(await migrateUnderLease(store, version, migration))) await sleep(100);
  }
}

async function migrateUnderLease(store: Backend, version: number, migration: Migration): Promise<boolean> {
  const schema = store.collection(schemaSpec);
  const migrator = randomUUID();
  const lease = () => ({ set: { migrator, leaseUntil: Date.now() + LEASE_MS } });
  if (!(await schema.updateOne({ version, leaseUntil: below(Date.now()) }, lease()))) return false;
  // A renewal that fails only lets another process repeat the step.
  const renewal = setInterval(() => schema.updateOne({ migrator }, lease()).catch(() => {}), LEASE_MS / 3);
  try {
    await migration(store);
    await schema.updateOne({ migrator }, { set: { version: version + 1 } });
  } finally {
    clearInterval(renewal);
    await schema.updateOne({ migrator }, { set: { migrator: undefined, leaseUntil: 0 } });
  }
  await store.flush();
  return true;
}
