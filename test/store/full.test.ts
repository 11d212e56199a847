import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Room } from "../../src/store/mongo/room.ts";
import { Connection } from "../../src/store/sqlite/connection.ts";
import { StoreFull } from "../../src/store/store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { openTestStore, storeEnv, storeKinds, withMongo } from "../support/stores.ts";

describe("a store without room", () => {
  it("is StoreFull on SQLite, keeps nothing of the write, and goes on once there is room", async () => {
    const connection = new Connection(join(temporaryFolder(), "small.db"));
    connection.exec("PRAGMA journal_mode = WAL; CREATE TABLE notes (text); PRAGMA max_page_count = 5");
    const write = () =>
      connection.transaction(() => {
        for (const text of ["short", "long".repeat(50_000)]) connection.run("INSERT INTO notes VALUES (?)", [text]);
      });
    await expect(write()).rejects.toThrow(StoreFull);
    connection.exec("PRAGMA max_page_count = 500");
    await write();
    expect(connection.value("SELECT count(*) FROM notes")).toBe(2);
  });

  it.skipIf(!storeKinds.includes("mongodb"))("refuses what would not fit on mongod's disk", async () => {
    const env = storeEnv("mongodb");
    await openTestStore(env, []);
    await withMongo(env.MONGODB_URL, async (database) => {
      const room = new Room(database);
      await expect(room.claim(2 ** 52)).rejects.toThrow(StoreFull);
      await expect(room.claim(1000)).resolves.toBeUndefined();
    });
  });
});
