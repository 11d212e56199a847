import { describe, expect, it, onTestFinished } from "vitest";
import { rethrow } from "../../src/store/mongo/errors.ts";
import { StoreUnavailable } from "../../src/store/store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { freePort, startMongod } from "../support/mongod.ts";
import { lacksPrograms } from "../support/needs.ts";
import { openTestStore, storeEnv, withMongo } from "../support/stores.ts";
import { filesSpec, submit, uploaded } from "./installation.ts";

it.each(["EPIPE", "ECONNRESET"])("takes a bare %s from the driver for an outage", (code) => {
  expect(() => rethrow(Object.assign(new Error("socket"), { code }))).toThrow(StoreUnavailable);
});

describe.skipIf(lacksPrograms("MongoDB outage", "mongod"))("MongoDB outage", () => {
  it("is StoreUnavailable on every call, loses nothing, and ends without a restart", async () => {
    const [folder, port] = [temporaryFolder(), await freePort()];
    let mongod = await startMongod(folder, port);
    onTestFinished(() => mongod.kill());
    const env = { ...storeEnv("sqlite"), MONGODB_URL: mongod.url };
    const store = await openTestStore(env, [filesSpec]);
    const files = store.collection(filesSpec);
    const key = await submit(env, store, 1);
    const download = await store.contents.read(key);

    await mongod.kill();
    const calls = await Promise.allSettled([
      store.ping(),
      store.sweep(0),
      files.get(1),
      files.find({}),
      files.count({}),
      files.insert({ _id: 2 }),
      files.put({ _id: 2 }),
      files.upsert({ _id: 2 }, {}),
      files.delete({ _id: 2 }),
      store.contents.adopt("aa", uploaded(env, "bytes")),
      store.contents.localCopy(key),
      download.toArray(),
    ]);
    for (const call of calls) expect(call.reason).toBeInstanceOf(StoreUnavailable);

    mongod = await startMongod(folder, port);
    await expect.poll(() => store.ping().then(() => "up"), { timeout: 30_000 }).toBe("up");
    await submit(env, store, 3);
    expect([(await files.get(1)).sha256, await store.contents.size(key)]).toEqual([key, 9]);
    expect(await withMongo(`${mongod.url}/lazaret`, (database) => database.collection("files").countDocuments())).toBe(
      2,
    );
    await store.close();
  });
});
