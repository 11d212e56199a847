import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { state } from "../../src/store/records/coordination.ts";
import { openTestStore, storeEnv } from "../support/stores.ts";

test("the log is copied into the database and begun again while writers keep coming, and no write is lost", async () => {
  const env = storeEnv("sqlite");
  const notes = (await openTestStore(env)).collection(state);
  const json = "1".repeat(4000);
  const writers = ["a", "b"].map(async (name) => {
    for (let number = 0; number < 600; number++) await notes.put({ _id: name + number, json });
  });
  await Promise.all(writers);
  const written = 1200 * json.length;
  expect(statSync(join(env.DATA_DIR, "lazaret.db")).size).toBeGreaterThan(written * 0.8);
  expect(statSync(join(env.DATA_DIR, "lazaret.db-wal")).size).toBeLessThan(written);
  expect(await (await openTestStore(env)).collection(state).count({ json })).toBe(1200);
});
