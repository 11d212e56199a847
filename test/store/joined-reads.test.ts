import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import Database from "libsql";
import { expect, test } from "vitest";
import { JoinedReads } from "../../src/store/joined-reads.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";

function reader() {
  const queries = [];
  const joined = new JoinedReads((ids) => new Promise((resolve, reject) => queries.push({ ids, resolve, reject })));
  const begun = async (count) => {
    while (queries.length < count) await nextTurn();
    return queries[count - 1];
  };
  return { joined, queries, begun };
}

test("reads of one turn share a query, and none joins a query that has begun", async () => {
  const { joined, begun } = reader();
  const early = ["a", "b", "a"].map((id) => joined.including(id));
  const first = await begun(1);
  const late = joined.including("a");
  first.resolve(new Map([["a", "old"]]));
  const second = await begun(2);
  second.resolve(new Map([["a", "new"]]));
  expect([first.ids, second.ids]).toEqual([["a", "b"], ["a"]]);
  expect((await Promise.all([...early, late])).map((found) => found.get("a"))).toEqual(["old", "old", "old", "new"]);
});

test("a query that hangs holds up no other, and one that fails fails only its own readers", async () => {
  const { joined, begun } = reader();
  const stuck = joined.including(1);
  const first = await begun(1);
  const next = joined.including(2);
  (await begun(2)).resolve(new Map([[2, "found"]]));
  expect((await next).get(2)).toBe("found");
  first.reject(new Error("Gone"));
  await expect(stuck).rejects.toThrow("Gone");
});

test("a query asks for at most 100 ids", async () => {
  const { joined, queries, begun } = reader();
  for (let id = 0; id < 250; id++) joined.including(id);
  await begun(3);
  expect(queries.map(({ ids }) => ids.length).sort()).toEqual([100, 100, 50]);
});

test.each(storeKinds)("on %s, each of many readers gets its own copy of its own record", async (kind) => {
  const spec = { name: "heads", readTogether: true };
  const heads = (await openTestStore(storeEnv(kind), [spec])).collection(spec);
  const records = [1, "1", "a\nb", 'é"\0', 2 ** 53 - 1].map((_id) => ({ _id, lines: [`${_id}\n`] }));
  await heads.putMany(records);
  const found = await Promise.all(["absent", ...records.map(({ _id }) => _id), 1].map((id) => heads.get(id)));
  expect(found).toEqual([undefined, ...records, records[0]]);
  expect(found[1].lines).not.toBe(found.at(-1).lines);
});

test("a record that is read often shows another process's write at once, even within a turn", async () => {
  const [spec, env] = [{ name: "accounts", readOften: true }, storeEnv("sqlite")];
  const accounts = (await openTestStore(env, [spec])).collection(spec);
  await accounts.put({ _id: "a", disabled: false });
  const other = new Database(join(env.DATA_DIR, "lazaret.db"));
  const disable = () => other.exec("UPDATE accounts SET doc = json_set(doc, '$.disabled', json('true'))");
  const steps = [() => accounts.get("a"), disable, () => accounts.get("a")].map((step) => nextTurn().then(step));
  const [before, , after] = await Promise.all(steps);
  other.close();
  expect([before.disabled, after.disabled]).toEqual([false, true]);
});
