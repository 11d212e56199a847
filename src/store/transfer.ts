import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../log.ts";
import { digest } from "./backup/manifest.ts";
import { above, atLeast } from "./query.ts";
import { markPartial } from "./schema.ts";
import { type AnySpec, type Blobs, BUCKETS, type Collection, type Store, type StoredRecord } from "./store.ts";

const PAGE = 100;

type Progress = (part: string, count: number, unit: "record" | "file") => void;

/** Copies everything into an empty store, then reads both through again and compares them. */
export async function transfer(
  source: Store,
  target: Store,
  specs: readonly AnySpec[],
  verified: Progress,
): Promise<void> {
  const collections = specs.map(({ name }) => ({
    name,
    from: source.collection({ name }),
    to: target.collection({ name }),
  }));
  for (const { name, to } of collections) if (await to.count({}, 1)) throw notEmpty(name);
  for (const bucket of BUCKETS) for await (const _ of target[bucket].list()) throw notEmpty(bucket);

  // Until the copy is verified, no server will open the target.
  await markPartial(target, true);
  let part = "";
  try {
    for (const bucket of BUCKETS) {
      part = bucket;
      await copyBlobs(source[bucket], target[bucket]);
    }
    for (const { name, from, to } of collections) {
      part = name;
      for await (const page of pages(from)) await to.putMany(page);
    }
    await target.flush();
    for (const bucket of BUCKETS) {
      part = bucket;
      verified(bucket, await compareBlobs(source[bucket], target[bucket]), "file");
    }
    for (const { name, from, to } of collections) {
      part = name;
      verified(name, await compareRecords(from, to), "record");
    }
    await markPartial(target, false);
  } catch (error) {
    const advice = "The source is unchanged; stop Lazaret, drop the target database and try again";
    throw new Error(`Moving ${part} failed: ${messageOf(error)}. ${advice}`, { cause: error });
  }
}

const notEmpty = (part: string): Error => new Error(`The target database is not empty: it already has ${part}`);

/** Numeric ids, then text ones: a range never spans both. */
async function* pages(collection: Collection<StoredRecord>): AsyncGenerator<StoredRecord[]> {
  for (let next of [above(-Infinity), atLeast("")]) {
    for (;;) {
      const page = await collection.find({ _id: next }, { order: ["_id"], limit: PAGE });
      const last = page.at(-1);
      if (!last) break;
      yield page;
      next = above(last._id);
    }
  }
}

async function copyBlobs(from: Blobs, to: Blobs): Promise<void> {
  for await (const { key } of from.list()) {
    const copy = await from.localCopy(key);
    if (copy) await to.adopt(key, copy.path).finally(copy.release);
  }
}

async function compareRecords(from: Collection<StoredRecord>, to: Collection<StoredRecord>): Promise<number> {
  const copies = pages(to);
  let count = 0;
  for await (const page of pages(from)) {
    const copied: StoredRecord[] = (await copies.next()).value ?? [];
    const odd = page.find((record, at) => !isDeepStrictEqual(record, copied[at]));
    if (odd) throw new Error(`the record ${JSON.stringify(odd._id)} differs from its copy`);
    count += page.length;
  }
  if (count !== (await to.count({}))) throw new Error("the copy has records that the source has not");
  return count;
}

async function compareBlobs(from: Blobs, to: Blobs): Promise<number> {
  let count = 0;
  for await (const { key } of from.list()) {
    const [original, copy] = await Promise.all(
      [from, to].map((blobs) => blobs.read(key).then((bytes) => bytes && digest(bytes))),
    );
    if (!copy || copy !== original) throw new Error(`the file ${key} differs from its copy`);
    count++;
  }
  return count;
}
