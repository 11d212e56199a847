import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { state } from "../../src/store/records/coordination.ts";
import { Connection } from "../../src/store/sqlite/connection.ts";
import { GroupedStore } from "../../src/store/sqlite/group.ts";
import { Group } from "../../src/store/sqlite/shared-transaction.ts";
import { temporaryFolder } from "../support/folders.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";

const note = (_id) => ({ _id, json: "1" });

describe.each(storeKinds)("writes made together on %s", (kind) => {
  it("see each other, and are there for another process when the call returns, even if it throws", async () => {
    const env = storeEnv(kind);
    const [store, other] = [await openTestStore(env), await openTestStore(env)];
    const work = store.together(async (grouped) => {
      const notes = grouped.collection(state);
      expect([await notes.insert(note("a")), await notes.insert(note("a"))]).toEqual([true, false]);
      await grouped.together((inner) => inner.collection(state).put(note("b")));
      throw new Error("Stopped");
    });
    await expect(work).rejects.toThrow("Stopped");
    expect(await other.collection(state).find({ json: "1" }, { order: ["_id"] })).toEqual([note("a"), note("b")]);
  });

  it("wait for their own commit again once the call has returned", async () => {
    const env = storeEnv(kind);
    const [store, other] = [await openTestStore(env), await openTestStore(env)];
    const kept = await store.together(async (grouped) => grouped.collection(state));
    await kept.put(note("late"));
    expect(await other.collection(state).get("late")).toEqual(note("late"));
  });
});

describe("a turn's transaction on SQLite", () => {
  /** An orphan is only noticed by COMMIT, which then fails as it does on a full disk. */
  function connect() {
    const connection = new Connection(join(temporaryFolder(), "notes.db"));
    onTestFinished(() => connection.close());
    connection.exec(`PRAGMA foreign_keys = ON;
      CREATE TABLE notes (name PRIMARY KEY, parent REFERENCES notes DEFERRABLE INITIALLY DEFERRED)`);
    const add = (name, group, parent = name) =>
      connection.write(() => connection.run("INSERT INTO notes VALUES (?, ?)", [name, parent]), group);
    const addOrphan = () => add("orphan", undefined, "nobody");
    return { add, addOrphan, names: () => connection.rows("SELECT name FROM notes ORDER BY name").flat() };
  }

  it("is not spoiled by a write that is refused", async () => {
    const { add, names } = connect();
    const results = await Promise.allSettled([add("a"), add("a"), add("b")]);
    expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
    expect(names()).toEqual(["a", "b"]);
  });

  it("fails all its writers when it is lost, and a group then writes and deletes nothing more", async () => {
    const { add, addOrphan, names } = connect();
    const store = await openTestStore(storeEnv("sqlite"));
    const path = join(temporaryFolder(), "bytes");
    writeFileSync(path, "kept");
    await store.contents.adopt("abcd", path);
    const group = new Group();
    await add("first", group);
    await nextTurn();
    await add("lost", group);
    const results = await Promise.allSettled([add("bystander"), addOrphan()]);
    expect(results.map(({ status }) => status)).toEqual(["rejected", "rejected"]);

    const grouped = new GroupedStore(store, group);
    for (const attempt of [() => add("third", group), () => grouped.contents.delete("abcd"), () => grouped.flush()])
      await expect(attempt()).rejects.toThrow(/FOREIGN KEY/);
    await add("unrelated");
    expect(names()).toEqual(["first", "unrelated"]);
    expect(String(await store.contents.readWhole("abcd"))).toBe("kept");
  });
});
