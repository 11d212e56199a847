import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { describe, expect, it, vi } from "vitest";
import { run as migrate } from "../../src/cli/migrate.ts";
import { allCollections } from "../../src/store/records/index.ts";
import { transfer } from "../../src/store/transfer.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";
import { filesSpec, sha256Of, submit, uploaded } from "./installation.ts";

const recordFor = (spec, _id) => ({
  _id,
  nested: { $key: [0.1, null] },
  ...Object.fromEntries((spec.unique ?? []).flat().map((field) => [field, `${typeof _id} ${_id}`])),
});

describe.skipIf(!storeKinds.includes("mongodb"))("lazaret migrate", () => {
  it("moves every collection and every file, and then refuses the target", async () => {
    vi.spyOn(console, "log").mockImplementation(() => {});
    const [from, to] = [storeEnv("sqlite"), storeEnv("mongodb")];
    const source = await openTestStore(from);
    const ids = [...Array(120).keys(), "", "7", "a@example.test"];
    for (const spec of allCollections) await source.collection(spec).putMany(ids.map((id) => recordFor(spec, id)));
    const bytes = randomBytes(600_000);
    for (const blobs of [source.contents, source.feeds]) await blobs.adopt(sha256Of(bytes), uploaded(from, bytes));

    expect(await migrate(["--to", to.MONGODB_URL], from)).toBe(0);
    const target = await openTestStore(to);
    for (const spec of allCollections) {
      expect(await target.collection(spec).find({}, { order: ["_id"] })).toEqual(ids.map((id) => recordFor(spec, id)));
    }
    for (const blobs of [target.contents, target.feeds, source.contents]) {
      expect((await buffer(await blobs.read(sha256Of(bytes)))).equals(bytes)).toBe(true);
    }
    await expect(migrate([], { ...from, MONGODB_URL: to.MONGODB_URL })).rejects.toThrow(/not empty/);
  });

  it.each([
    [/record 1 differs/, (_, store) => store.collection(filesSpec).updateOne({ _id: 1 }, { set: { level: 9 } })],
    [/records that the source has not/, (_, store) => store.collection(filesSpec).delete({ _id: 2 })],
    [/file \w+ differs/, (env, store) => submit(env, store, 3)],
  ])("notices a source that changed on the way: %s", async (message, meddle) => {
    const env = storeEnv("sqlite");
    const [source, target] = await Promise.all([env, storeEnv("mongodb")].map((at) => openTestStore(at, [filesSpec])));
    for (const id of [1, 2]) await submit(env, source, id);
    target.flush = () => meddle(env, source);
    await expect(transfer(source, target, [filesSpec], () => {})).rejects.toThrow(message);
  });

  it("leaves a target that is refused until the copy is verified", async () => {
    const [from, to] = [storeEnv("sqlite"), storeEnv("mongodb")];
    await openTestStore(from);
    vi.spyOn(console, "log").mockImplementationOnce(() => {
      throw new Error("Interrupted");
    });
    await expect(migrate(["--to", to.MONGODB_URL], from)).rejects.toThrow("Interrupted");
    await expect(openTestStore(to)).rejects.toThrow(/unfinished copy.*drop that database/);
  });

  it("names what it lacks", async () => {
    await expect(migrate([], storeEnv("sqlite"))).rejects.toThrow(/--to or MONGODB_URL/);
    await expect(migrate([], storeEnv("mongodb"))).rejects.toThrow(/holds no SQLite installation/);
  });
});
