// Fills a new installation in bulk: the records first, then the store's own indexes over them.
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import Database from "libsql";
import { MongoClient } from "mongodb";
import { openStore } from "../../dist/store/open.js";
import { users } from "../../dist/store/records/accounts.js";
import { counters } from "../../dist/store/records/coordination.js";
import { fileCards, fileHeads, urlCards, urlHeads } from "../../dist/store/records/reports.js";
import { files, urls } from "../../dist/store/records/submissions.js";
import { definitions } from "../../dist/store/sqlite/tables.js";
import { syntheticFile, syntheticUrl, syntheticUsers } from "./synthetic.mjs";

/** Small enough for its records to be collected while they are young. */
const BATCH = 250;

function sqliteLoader({ DATA_DIR }) {
  const database = new Database(join(DATA_DIR, "lazaret.db"));
  database.exec(`PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -262144;
    PRAGMA temp_store = FILE; PRAGMA threads = 2`);
  const specs = [files, fileHeads, fileCards, urls, urlHeads, urlCards];
  for (const spec of specs) database.exec(definitions(spec)[0][1]);
  const inserts = new Map(specs.map((spec) => [spec, database.prepare(`INSERT INTO "${spec.name}" VALUES (?, ?)`)]));
  // Each commit would write the same pages of the index of hashes again.
  database.exec("BEGIN");
  return {
    insert(spec, records) {
      const idOf = ({ _id }) => (typeof _id === "number" ? BigInt(_id) : _id);
      for (const record of records) inserts.get(spec).run([idOf(record), JSON.stringify(record)]);
    },
    finish() {
      database.exec("COMMIT");
      for (const [, sql] of specs.flatMap((spec) => definitions(spec).slice(1))) database.exec(sql);
      database.close();
    },
  };
}

function mongoLoader({ MONGODB_URL }) {
  const client = new MongoClient(MONGODB_URL);
  return {
    insert: (spec, records) => client.db().collection(spec.name).insertMany(records),
    finish: () => client.close(),
  };
}

/**
 * `total` files, without their bytes, and a tenth as many URLs. `env` holds DATA_DIR and perhaps MONGODB_URL.
 * Most of the time goes to the cards, whose 55 terms a file have to be sorted. A look-up by hash reads none.
 */
export async function fill(env, total, { hasCards = true } = {}) {
  const loader = env.MONGODB_URL ? mongoLoader(env) : sqliteLoader(env);
  const kinds = [
    { entries: files, heads: fileHeads, cards: fileCards, make: syntheticFile, count: total },
    { entries: urls, heads: urlHeads, cards: urlCards, make: syntheticUrl, count: Math.ceil(total / 10) },
  ];
  let storing;
  for (const { entries, heads, cards, make, count } of kinds) {
    for (let done = 0; done < count; done += BATCH) {
      const batch = Array.from({ length: Math.min(BATCH, count - done) }, (_, at) => make(done + at + 1, count));
      const partsOf = (part) => batch.map((made) => made[part]);
      const parts = [partsOf("entry"), partsOf("head"), hasCards ? partsOf("card") : []];
      // MongoDB stores one batch while the next is made.
      await storing;
      storing = Promise.all([entries, heads, cards].map((spec, at) => parts[at][0] && loader.insert(spec, parts[at])));
      await nextTurn();
    }
  }
  await storing;
  await loader.finish();
  const store = await openStore({ dataDir: env.DATA_DIR, mongodbUrl: env.MONGODB_URL });
  const lastIds = kinds.map(({ entries, count }) => ({ _id: `id:${entries.name}`, value: count, expiresAt: null }));
  await store.collection(counters).putMany(lastIds);
  await store.collection(users).putMany(syntheticUsers());
  await store.close();
}
