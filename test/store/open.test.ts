import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { MongoStore } from "../../src/store/mongo/store.ts";
import { has } from "../../src/store/query.ts";
import { schemaSpec, upgrade } from "../../src/store/schema.ts";
import { SqliteStore } from "../../src/store/sqlite/store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { freePort } from "../support/mongod.ts";
import { openTestStore, storeEnv, storeKinds, withMongo } from "../support/stores.ts";

const notes = { name: "notes" };

const CLAIMER = `
  import { openStore } from "./dist/store/open.js";
  const jobs = { name: "jobs", indexes: [["owner"]] };
  const store = await openStore({ dataDir: process.env.DATA_DIR, mongodbUrl: process.env.MONGODB_URL }, [jobs]);
  const claimed = [];
  for (let _id = 0; _id < 100; _id++) {
    await store.collection(jobs).insert({ _id });
    const job = await store.collection(jobs).updateOne({ owner: null }, { set: { owner: process.pid } }, ["_id"]);
    if (job) claimed.push(job._id);
  }
  await store.flush();
  await store.close();
  console.log(JSON.stringify(claimed));`;

describe.each(storeKinds)("opening %s", (kind) => {
  async function upgraded(env, migrations) {
    const store = env.MONGODB_URL
      ? await MongoStore.connect(env.MONGODB_URL, env.DATA_DIR)
      : new SqliteStore(env.DATA_DIR);
    try {
      await upgrade(store, [notes], migrations);
      return await store.storedVersion();
    } finally {
      await store.close();
    }
  }

  it("lets three processes start on a new installation at once, and gives each job to one", async () => {
    const options = { env: storeEnv(kind) };
    const start = () => promisify(execFile)(process.execPath, ["--input-type=module", "-e", CLAIMER], options);
    const claimed = (await Promise.all([start(), start(), start()])).flatMap(({ stdout }) => JSON.parse(stdout));
    expect(claimed.sort((a, b) => a - b)).toEqual([...Array(100).keys()]);
  });

  it("builds a newly declared index and list over the records that are there", async () => {
    const env = storeEnv(kind);
    const first = await openTestStore(env, [notes]);
    await first.collection(notes).put({ _id: 1, name: "a", tags: ["x", "x"] });
    await first.close();
    const second = (await openTestStore(env, [{ ...notes, unique: [["name"]], lists: ["tags"] }])).collection(notes);
    expect([await second.count({ tags: has("x") }), await second.insert({ _id: 2, name: "a" })]).toEqual([1, false]);
  });

  it("runs each migration once and in order, however many start together", async () => {
    const env = storeEnv(kind);
    await upgraded(env, []);
    const steps = [];
    const step = (name) => () => sleep(50).then(() => steps.push(name));
    expect(await Promise.all([1, 2, 3].map(() => upgraded(env, [step("to 2"), step("to 3")])))).toEqual([3, 3, 3]);
    expect(steps).toEqual(["to 2", "to 3"]);
  });

  it("repeats a migration that failed or whose process died, and runs none on a new installation", async () => {
    const env = storeEnv(kind);
    const failing = () => Promise.reject(new Error("halfway"));
    const schema = (await openTestStore(env, [])).collection(schemaSpec);
    await schema.updateOne({}, { set: { version: 1 } });
    await expect(upgraded(env, [failing])).rejects.toThrow("halfway");
    const dead = await schema.updateOne({}, { set: { migrator: "dead", leaseUntil: Date.now() + 200 } });
    expect([dead.version, await upgraded(env, [async () => {}])]).toEqual([1, 2]);
    expect(await upgraded(storeEnv(kind), [failing])).toBe(2);
  });

  it("refuses data from a newer release, and leaves it untouched", async () => {
    const env = storeEnv(kind);
    await (await openTestStore(env, [])).collection(schemaSpec).updateOne({}, { set: { version: 99 } });
    const state = async () =>
      kind === "sqlite"
        ? readFileSync(join(env.DATA_DIR, "lazaret.db-wal"), "hex")
        : withMongo(env.MONGODB_URL, async (database) => (await database.collections()).length);
    const before = await state();
    await expect(openTestStore(env, [{ ...notes, indexes: [["name"]] }])).rejects.toThrow(
      /format 99.*upgrade Lazaret$/,
    );
    expect(await state()).toBe(before);
  });
});

describe("a store that cannot be opened", () => {
  it("names a DATA_DIR that is a file, or whose database is something else", async () => {
    const DATA_DIR = temporaryFolder();
    const file = join(DATA_DIR, "lazaret.db");
    writeFileSync(file, "Not a database. ".repeat(100));
    await expect(openTestStore({ DATA_DIR: file })).rejects.toThrow(/^Cannot use DATA_DIR .*not a directory.*$/);
    await expect(openTestStore({ DATA_DIR })).rejects.toThrow(/^Cannot use DATA_DIR .*not a database$/);
  });

  it.each(["hunter2", "hunter2%zz", "hunter2:x", "hunter2/x"])(
    "names MONGODB_URL without the password %s",
    async (password) => {
      const MONGODB_URL = `mongodb://user:${password}@127.0.0.1:${await freePort()}/?serverSelectionTimeoutMS=200`;
      const error = await openTestStore({ DATA_DIR: temporaryFolder(), MONGODB_URL }).catch((thrown) => thrown);
      expect(error.message).toMatch(/^Cannot use MONGODB_URL: .+$/);
      expect(error.message).not.toContain("hunter2");
    },
  );
});
