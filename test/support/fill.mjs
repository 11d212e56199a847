// Fills a new installation in bulk: the records first, then the store's own indexes over them.
import { join } from "node:path";
import Database from "libsql";
import { MongoClient } from "mongodb";
import { openStore } from "../../dist/store/open.js";
import { counters } from "../../dist/store/records/coordination.js";
import { fileCards, fileHeads, urlCards, urlHeads } from "../../dist/store/records/reports.js";
import { files, urls } from "../../dist/store/records/submissions.js";
import { definitions } from "../../dist/store/sqlite/tables.js";
import { syntheticFile, syntheticUrl } from "./synthetic.mjs";

const BATCH = 1000;

function sqliteLoader({ DATA_DIR }) {
  const database = new Database(join(DATA_DIR, "lazaret.db"));
  database.exec(`PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -262144;
    PRAGMA temp_store = FILE; PRAGMA threads = 2`);
  const specs = [files, fileHeads, fileCards, urls, urlHeads, urlCards];
  for (const spec of specs) database.exec(definitions(spec)[0][1]);
  return {
    insert(spec, records) {
      const statement = database.prepare(`INSERT INTO "${spec.name}" VALUES (?, ?)`);
      const idOf = ({ _id }) => (typeof _id === "number" ? BigInt(_id) : _id);
      database.exec("BEGIN");
      for (const record of records) statement.run([idOf(record), JSON.stringify(record)]);
      database.exec("COMMIT");
    },
    finish() {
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

/** `total` files, without their bytes, and a tenth as many URLs. `env` holds DATA_DIR and perhaps MONGODB_URL. */
export async function fill(env, total) {
  const loader = env.MONGODB_URL ? mongoLoader(env) : sqliteLoader(env);
  const kinds = [
    { entries: files, heads: fileHeads, cards: fileCards, make: syntheticFile, count: total },
    { entries: urls, heads: urlHeads, cards: urlCards, make: syntheticUrl, count: Math.ceil(total / 10) },
  ];
  for (const { entries, heads, cards, make, count } of kinds) {
    for (let done = 0; done < count; done += BATCH) {
      const batch = Array.from({ length: Math.min(BATCH, count - done) }, (_, at) => make(done + at + 1, count));
      const partsOf = (part) => batch.map((made) => made[part]);
      await Promise.all([
        loader.insert(entries, partsOf("entry")),
        loader.insert(heads, partsOf("head")),
        loader.insert(cards, partsOf("card")),
      ]);
    }
  }
  await loader.finish();
  const store = await openStore({ dataDir: env.DATA_DIR, mongodbUrl: env.MONGODB_URL });
  const lastIds = kinds.map(({ entries, count }) => ({ _id: `id:${entries.name}`, value: count, expiresAt: null }));
  await store.collection(counters).putMany(lastIds);
  await store.close();
}
