import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { toFilter } from "../../src/store/filter.ts";
import { sortKeys } from "../../src/store/order.ts";
import { above, allOf, anyOf, below, has, hasAny, isNot, oneOf, startsWith } from "../../src/store/query.ts";
import { Connection } from "../../src/store/sqlite/connection.ts";
import { Planner } from "../../src/store/sqlite/planner.ts";
import { filled, newest, spec, visible } from "./planned.ts";

describe("SQLite's plans", async () => {
  const { env, files } = await filled("sqlite");
  const connection = new Connection(join(env.DATA_DIR, "lazaret.db"));
  function explain(where, order) {
    const query = { filter: toFilter(where, spec), keys: sortKeys(order, spec), limit: 20 };
    const [sql, parameters] = new Planner(connection, spec).select("doc", query);
    const steps = connection.rows(`EXPLAIN QUERY PLAN ${sql}`, parameters).map((row) => row[3]);
    return { steps: steps.join("\n"), driver: parameters[Number(/driver\.item = \?(\d+)/.exec(sql)?.[1]) - 1] };
  }
  function plan(where, order) {
    const explained = explain(where, order);
    expect(explained.steps).not.toMatch(/SCAN (files|driver)/);
    return explained;
  }

  it.each([
    [{ sha256: "h5" }, newest, "files(sha256,_id) (<expr>=?)"],
    [{ private: false, userId: "u1", sha256: "h5" }, newest, "files(sha256,_id) (<expr>=?)"],
    [{ terms: has("common"), sha256: "h5" }, newest, "files(sha256,_id) (<expr>=?)"],
    [{ userId: "u1", _id: below(900) }, newest, "files(userId,_id) (<expr>=? AND _id<?)"],
    [{ lane: "file", rank: below(0) }, ["rank"], "files(lane,rank,_id) (<expr>=? AND <expr><?)"],
    [{ sha256: startsWith("h12") }, ["sha256"], "files(sha256,_id) (<expr>>? AND <expr><?)"],
    [
      allOf({ terms: has("common") }, { terms: has("fifth1") }, visible, { _id: below(900) }),
      newest,
      "(item=? AND id<?)",
    ],
  ])("read %j in order from an index", (where, order, index) => {
    const { steps } = plan(where, order);
    expect(steps).toContain(index);
    expect(steps).not.toContain("TEMP B-TREE");
  });

  it.each([visible, allOf(visible, { rank: below(0) }), allOf(visible, { note: isNot("x") })])(
    "walk the newest records for %j, which most match, rather than sort them all",
    (where) => {
      expect(explain(where, newest).steps).toBe("SCAN files USING INDEX sqlite_autoindex_files_1");
    },
  );

  it("start from the rarest term", () => {
    expect(plan(allOf({ terms: has("common") }, { terms: has("rare7") }, { userId: "u1" }), newest).driver).toBe(
      "rare7",
    );
  });

  it("start from the sparser of two terms that are too common to count", () => {
    expect(plan(allOf({ terms: has("common") }, { terms: has("most") }), newest).driver).toBe("most");
  });

  it("sort the ids of a short range, rather than its records", () => {
    expect(plan(allOf(visible, { rank: above(-500) }), newest).steps).not.toContain("TEMP B-TREE");
  });

  it.each([
    [allOf({ terms: hasAny(["rare1", "rare2"]) }, visible), "driver USING PRIMARY KEY (item=?)"],
    [anyOf({ terms: has("rare1") }, { terms: has("rare2"), userId: "u1" }), "driver USING PRIMARY KEY (item=?)"],
    [{ sha256: oneOf(["h1", "h2"]) }, "files(sha256,_id) (<expr>=?)"],
    [allOf(visible, anyOf({ sha256: "h1" }, { terms: has("rare2") })), "files.terms USING PRIMARY KEY (item=?)"],
    [allOf(visible, { rank: above(-5) }), "files(rank,_id) (<expr>>?)"],
  ])("look up the few candidates for %j", (where, index) => {
    expect(plan(where, newest).steps).toContain(index);
  });

  it("write only the list items that changed", async () => {
    // Not the connection above, which EXPLAIN leaves on an old snapshot.
    const connection = new Connection(join(env.DATA_DIR, "lazaret.db"));
    const log = (row) => `BEGIN INSERT INTO touched VALUES (${row}.item); END;`;
    connection.exec(`CREATE TABLE touched (item);
      CREATE TRIGGER added AFTER INSERT ON "files.terms" ${log("new")}
      CREATE TRIGGER removed AFTER DELETE ON "files.terms" ${log("old")}`);
    await files.updateOne({ _id: 0 }, { set: { rank: 1 } });
    await files.updateOne({ _id: 0 }, { set: { terms: ["fifth0", "common", "fresh"] } });
    expect(connection.rows("SELECT item FROM touched").flat()).toEqual(["rare0", "fresh"]);
  });
});
