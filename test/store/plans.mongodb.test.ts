import { describe, expect, it } from "vitest";
import { toFilter } from "../../src/store/filter.ts";
import { toQuery, toSort } from "../../src/store/mongo/documents.ts";
import { sortKeys } from "../../src/store/order.ts";
import { allOf, below, has, hasAny } from "../../src/store/query.ts";
import { storeKinds, withMongo } from "../support/stores.ts";
import { filled, newest, spec, visible } from "./planned.ts";

describe.skipIf(!storeKinds.includes("mongodb"))("MongoDB's plans", () => {
  it("read little more than a page, and sort nothing", async () => {
    const { env } = await filled("mongodb");
    const queries = [
      [visible, newest],
      [{ private: false, sha256: "h5" }, newest],
      [{ lane: "file", rank: below(0) }, ["rank"]],
      [allOf({ terms: has("common") }, { terms: has("fifth1") }, visible, { _id: below(900) }), newest],
      [allOf({ terms: has("common") }, { terms: has("rare7") }, visible), newest],
      [allOf({ terms: hasAny(["rare1", "fifth2"]) }, visible), newest],
    ];
    await withMongo(env.MONGODB_URL, async (database) => {
      for (const [where, order] of queries) {
        const options = { sort: toSort(sortKeys(order, spec)), limit: 20 };
        const cursor = database.collection("files").find(toQuery(toFilter(where, spec)), options);
        const { executionStats } = await cursor.explain("executionStats");
        expect(executionStats.totalKeysExamined).toBeLessThan(60);
        expect(JSON.stringify(executionStats.executionStages)).not.toMatch(/"(SORT|COLLSCAN)"/);
      }
    });
  });
});
