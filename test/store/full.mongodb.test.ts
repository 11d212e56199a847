import { describe, expect, it } from "vitest";
import { Room } from "../../src/store/mongo/room.ts";
import { StoreFull } from "../../src/store/store.ts";
import { openTestStore, storeEnv, storeKinds, withMongo } from "../support/stores.ts";

describe.skipIf(!storeKinds.includes("mongodb"))("a store without room", () => {
  it("refuses what would not fit on mongod's disk", async () => {
    const env = storeEnv("mongodb");
    await openTestStore(env, []);
    await withMongo(env.MONGODB_URL, async (database) => {
      const room = new Room(database);
      await expect(room.claim(2 ** 52)).rejects.toThrow(StoreFull);
      await expect(room.claim(1000)).resolves.toBeUndefined();
    });
  });
});
