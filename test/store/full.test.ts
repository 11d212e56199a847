import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Connection } from "../../src/store/sqlite/connection.ts";
import { StoreFull } from "../../src/store/store.ts";
import { temporaryFolder } from "../support/folders.ts";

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
});
