// How the stores answer the benchmark's requests, by their own plans and counts: none depends on the machine's speed.
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { Connection } from "../../src/store/sqlite/connection.ts";
import { fill } from "../support/fill.mjs";
import { startServer } from "../support/server.ts";
import { storeEnv, storeKinds, withMongo } from "../support/stores.ts";
import { typicalRequests } from "../support/synthetic.mjs";
import { searchPath } from "./samples.ts";

const TOTAL = 4000;
const LEAST_STEPS_A_ROW = 4;
/** An express scan fetches one record by its id. */
const WHOLE_COLLECTION = /SCAN (files|urls|file_cards|url_cards|driver)|COLLSCAN|(?<!EXPRESS_)IXSCAN \{ _id: 1 \}/;

/** Each gives the plan and the work of every query on entries that `request` causes. */
const observers = {
  async sqlite({ env }, request) {
    const spies = ["rows", "value"].map((method) => vi.spyOn(Connection.prototype, method));
    await request();
    const statements = spies
      .flatMap((spy) => spy.mock.calls)
      .filter(([sql]) => /(FROM|JOIN) "(files|urls|(file|url)_(cards|heads))\b/.test(sql));
    vi.restoreAllMocks();
    return statements.map(([sql, parameters]) => {
      const connection = new Connection(join(env.DATA_DIR, "lazaret.db"));
      connection.rows(sql, parameters);
      const steps = connection.value("SELECT nstep FROM sqlite_stmt WHERE sql = ?", [sql]);
      const plan = connection.rows(`EXPLAIN QUERY PLAN ${sql}`, parameters).map((row) => row[3]);
      connection.close();
      // The planner's counts stop at a limit of their own.
      return { plan: plan.join("\n"), work: sql.startsWith("SELECT count") ? 0 : steps / LEAST_STEPS_A_ROW };
    });
  },

  mongodb: ({ env }, request) =>
    withMongo(env.MONGODB_URL, async (database) => {
      await database.command({ profile: 2 });
      await request();
      await database.command({ profile: 0 });
      const profile = database.collection("system.profile");
      const queries = await profile
        .find({ ns: /\.(files|urls|(file|url)_(cards|heads))$/, planSummary: { $exists: true } })
        .toArray();
      await profile.drop();
      return queries.map((query) => ({ plan: query.planSummary, work: query.keysExamined }));
    }),
};

describe.each(storeKinds)("plans on %s", (kind) => {
  let server, member;
  beforeAll(async () => {
    const env = storeEnv(kind);
    await fill(env, TOTAL);
    server = await startServer(kind, env, { work: false });
    member = await server.member();
  });

  async function ask(path) {
    const { status, body } = await member.get(path);
    expect(status).toBe(200);
    expect(body.items).not.toEqual([]);
  }

  /** MongoDB's profiler drops what it cannot write at once, so a request that left no trace is made again. */
  const observe = (path) =>
    vi.waitFor(async () => {
      const queries = await observers[kind](server, () => ask(path));
      expect(queries).not.toEqual([]);
      return queries;
    }, 30_000);

  test.each(Object.entries(typicalRequests(TOTAL, 1)))("%s goes by an index", async (_label, [path]) => {
    for (const { plan } of await observe(path)) expect(plan).not.toMatch(WHOLE_COLLECTION);
  });

  // Most files match, so a pass over the matches would be more work than this allows.
  test.each(["verdict:undetected", "type:document OR type:executable OR type:zip", "NOT tag:macros", "size:1KB+"])(
    "the first page of %s stops when it is full",
    async (query) => {
      const queries = await observe(searchPath(query, { limit: 5 }));
      expect(Math.max(...queries.map(({ work }) => work))).toBeLessThan(TOTAL / 2);
    },
  );
});
