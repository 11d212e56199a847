import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { GridFSBucket, ObjectId } from "mongodb";
import { describe, expect, it } from "vitest";
import { openTestStore, storeEnv, storeKinds, withMongo } from "../support/stores.ts";
import { uploaded } from "./installation.ts";

const CHUNK = 255 * 1024;

describe.each(storeKinds)("contents on %s", async (kind) => {
  const env = storeEnv(kind);
  const [store, second] = await Promise.all([1, 2].map(() => openTestStore(env, [])));
  const { contents } = store;
  const upload = (bytes) => uploaded(env, bytes);
  const holds = async (key, bytes, range) => (await buffer(await contents.read(key, range))).equals(bytes);
  const listed = async (blobs) => {
    const entries = new Map();
    for await (const { key, storedAt } of blobs.list()) entries.set(key, storedAt);
    return entries;
  };

  it.each([0, 1, CHUNK, CHUNK * 8, CHUNK * 9 + 1])("stores %i bytes and reads any range of them", async (size) => {
    const [key, bytes] = [randomBytes(32).toString("hex"), randomBytes(size)];
    const path = upload(bytes);
    await contents.adopt(key, path);
    expect([existsSync(path), await contents.size(key), await holds(key, bytes)]).toEqual([false, size, true]);
    const edges = [0, 1, CHUNK - 1, CHUNK, CHUNK * 8 + 5, size, size + 9];
    for (const start of edges) {
      for (const end of edges) expect(await holds(key, bytes.subarray(start, end), { start, end })).toBe(true);
    }
  });

  it("answers undefined for a missing key, and refuses one that is not hex", async () => {
    for (const method of ["size", "read", "readWhole", "localCopy", "delete"]) {
      expect(await contents[method]("00ff")).toBeUndefined();
      await expect(contents[method]("../lazaret.db")).rejects.toThrow(TypeError);
    }
  });

  it("keeps an existing key's bytes and renews its time", async () => {
    await store.feeds.adopt("aa01", upload("first"));
    const before = Date.now();
    await store.feeds.adopt("aa01", upload("second"));
    expect(String(await buffer(await store.feeds.read("aa01")))).toBe("first");
    expect((await listed(store.feeds)).get("aa01")).toBeGreaterThanOrEqual(before);
    expect((await listed(contents)).has("aa01")).toBe(false);
  });

  it("stores one copy when many adopt a key at once", async () => {
    const bytes = randomBytes(CHUNK * 3);
    await Promise.all([store, second, store, second].map((each) => each.feeds.adopt("bb01", upload(bytes))));
    expect((await buffer(await store.feeds.read("bb01"))).equals(bytes)).toBe(true);
    if (kind === "sqlite") return;
    await withMongo(env.MONGODB_URL, async (database) => {
      const bucket = new GridFSBucket(database, { bucketName: "feeds" });
      expect((await buffer(bucket.openDownloadStreamByName("bb01"))).equals(bytes)).toBe(true);
      expect(await database.collection("feeds.chunks").countDocuments({ n: 2 })).toBe(1);
    });
  });

  it("keeps a local copy readable through a delete and a sweep, until it is released", async () => {
    await contents.adopt("cc01", upload("kept"));
    const copy = await contents.localCopy("cc01");
    await contents.delete("cc01");
    await store.sweep(Date.now() + 1000);
    expect([await contents.size("cc01"), readFileSync(copy.path, "utf8")]).toEqual([undefined, "kept"]);
    await copy.release();
    expect(existsSync(copy.path)).toBe(false);
  });

  it("sweeps away another process's old local copy, but not a recent one", async () => {
    await contents.adopt("dd01", upload("left"));
    const copy = await second.contents.localCopy("dd01");
    await store.sweep(Date.now() - 60_000);
    expect(existsSync(copy.path)).toBe(true);
    await store.sweep(Date.now() + 1000);
    expect([existsSync(copy.path), await contents.size("dd01")]).toEqual([false, 4]);
  });

  if (kind !== "mongodb") return;

  it("sweeps away the chunks of a killed upload, but not those of one killed after it finished", async () => {
    await contents.adopt("ee01", upload("whole"));
    await withMongo(env.MONGODB_URL, async (database) => {
      const [files, chunks, pending] = ["files", "chunks", "pending"].map((n) => database.collection(`contents.${n}`));
      const [killed, finished] = [new ObjectId(), (await files.findOne({ filename: "ee01" }))._id];
      await chunks.insertOne({ files_id: killed, n: 0, data: Buffer.from("part") });
      await pending.insertMany([killed, finished].map((fileId) => ({ fileId, activeAt: 5 })));
      await store.sweep(10);
      expect([await chunks.countDocuments({ files_id: killed }), await pending.countDocuments()]).toEqual([0, 0]);
    });
    expect(await holds("ee01", Buffer.from("whole"))).toBe(true);
  });

  it("fails a read whose content is deleted under it, rather than ending early", async () => {
    await contents.adopt("ff01", upload("going"));
    const stream = await contents.read("ff01");
    await contents.delete("ff01");
    await expect(buffer(stream)).rejects.toThrow(/is gone/);
  });
});
