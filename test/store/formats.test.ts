// formats/ holds a dump of each store in each released format. They are never edited: a new format adds a pair.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { BSON } from "mongodb";
import { describe, expect, it } from "vitest";
import { has } from "../../src/store/query.ts";
import { Connection } from "../../src/store/sqlite/connection.ts";
import { openTestStore, storeEnv, storeKinds, withMongo } from "../support/stores.ts";
import { filesSpec, sha256Of } from "./installation.ts";

const sha256 = sha256Of("hello");
const dump = (name) => readFileSync(join(import.meta.dirname, "formats", name), "utf8");

const load = {
  sqlite({ DATA_DIR }) {
    const connection = new Connection(join(DATA_DIR, "lazaret.db"));
    connection.exec(dump("1.sql"));
    connection.close();
    mkdirSync(join(DATA_DIR, "contents/2c"), { recursive: true });
    writeFileSync(join(DATA_DIR, "contents/2c", sha256), "hello");
  },
  mongodb: ({ MONGODB_URL }) =>
    withMongo(MONGODB_URL, async (database) => {
      const collections = Object.entries(BSON.EJSON.parse(dump("1.json")));
      for (const [name, documents] of collections) await database.collection(name).insertMany(documents);
    }),
};

describe.each(storeKinds)("format 1 on %s", (kind) => {
  it("can be read, searched and changed", async () => {
    const env = storeEnv(kind);
    await load[kind](env);
    const store = await openTestStore(env, [{ ...filesSpec, unique: [["name"]] }]);
    const files = store.collection(filesSpec);
    const found = await files.findOne({ sha256, terms: has("old") });
    expect(found).toMatchObject({ _id: 1, name: "héllo.txt", facts: { $key: true } });
    expect(await text(await store.contents.read(sha256))).toBe("hello");
    expect(await files.insert({ _id: 2, name: "héllo.txt" })).toBe(false);
    await files.updateOne({ _id: 1 }, { set: { terms: ["new"] } });
    expect([await files.count({ terms: has("old") }), await files.count({ terms: has("new") })]).toEqual([0, 1]);
  });
});
