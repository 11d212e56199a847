import { beforeEach, describe, expect, it } from "vitest";
import { above, allOf, anyOf, below, has, hasAny, noneOf, oneOf } from "../../src/store/query.ts";
import { DuplicateKey } from "../../src/store/store.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";

const thingsSpec = { name: "things", indexes: [["state", "rank"]], lists: ["terms"] };
const peopleSpec = { name: "people", unique: [["name"]] };

describe.each(storeKinds)("records on %s", async (kind) => {
  const env = storeEnv(kind);
  const [store, second] = await Promise.all([1, 2].map(() => openTestStore(env, [thingsSpec, peopleSpec])));
  const things = store.collection(thingsSpec);
  const people = store.collection(peopleSpec);
  const ids = async (where, options) => (await things.find(where, { order: ["_id"], ...options })).map((r) => r._id);

  beforeEach(() => Promise.all([things.delete({}), people.delete({})]));

  it("returns any JSON as it was given", async () => {
    const keys = '{"$ref":"a","$id":1,"a.b":2,"nul\\u0000":3,"":4,"%41":5,"_bsontype":"Long","__proto__":{"x":1}}';
    const record = { _id: "a\0b", text: "$text \0 😀 \\ud800", big: 2 ** 53 - 1, deep: [JSON.parse(keys), null, 0.1] };
    await things.put(record);
    expect(JSON.stringify(await things.get("a\0b"))).toBe(JSON.stringify(record));
    const changed = await things.updateOne({ _id: "a\0b" }, { set: { copy: record.deep, note: "$text" } });
    expect(JSON.stringify([changed.copy, changed.note])).toBe(JSON.stringify([record.deep, "$text"]));
    expect(await things.get("a")).toBeUndefined();
    expect(await things.delete({ big: above(0) })).toBe(1);
  });

  it("drops undefined, and stores and finds a lone surrogate as U+FFFD", async () => {
    await things.put({ _id: "\ud800", gone: undefined, text: "a\udc00", terms: ["\ud801"] });
    const expected = { _id: "\ufffd", text: "a\ufffd", terms: ["\ufffd"] };
    expect(await things.get("\ud800")).toStrictEqual(expected);
    expect(await things.findOne({ text: "a\udc00", terms: has("\ud801") })).toStrictEqual(expected);
  });

  it("keeps the number 1 and the text 1 apart", async () => {
    expect([await things.insert({ _id: 1 }), await things.insert({ _id: "1" })]).toEqual([true, true]);
    expect(await ids({ _id: oneOf(["1", 2]) })).toEqual(["1"]);
  });

  it("answers findOne afresh after a find of the same shape", async () => {
    await things.putMany(["a", "b"].map((state) => ({ _id: state, state })));
    await things.find({ state: "a" });
    expect((await things.findOne({ state: "b" }))._id).toBe("b");
  });

  it("enforces unique keys on every kind of write", async () => {
    await people.putMany([1, 2].map((_id) => ({ _id, name: `name ${_id}` })));
    expect(await people.insert({ _id: 1, name: "other" })).toBe(false);
    expect(await people.insert({ _id: 3, name: "name 1" })).toBe(false);
    const taken = { set: { name: "name 1" } };
    await expect(people.updateOne({ _id: 2 }, taken)).rejects.toThrow(DuplicateKey);
    await expect(people.updateMany({ _id: 2 }, taken)).rejects.toThrow(DuplicateKey);
    await expect(people.upsert({ _id: 3 }, taken)).rejects.toThrow(DuplicateKey);
    await expect(people.put({ _id: 3, name: "name 1" })).rejects.toThrow(DuplicateKey);
    await expect(people.putMany([{ _id: 3, name: "name 1" }])).rejects.toThrow(DuplicateKey);
    expect([await people.insert({ _id: 4 }), await people.insert({ _id: 5, name: null })]).toEqual([true, false]);
    expect(await second.collection(peopleSpec).count({})).toBe(3);
  });

  it("sets, removes and increments", async () => {
    await things.put({ _id: 1, old: 1, empty: null, nested: { a: 1 } });
    const change = { set: { old: undefined, nested: { b: 2 } }, increment: { empty: 2, fresh: 2 ** 40 } };
    const expected = { _id: 1, empty: 2, fresh: 2 ** 40, nested: { b: 2 } };
    expect(await things.updateOne({}, change)).toStrictEqual(expected);
    expect(await things.updateOne({}, {})).toStrictEqual(expected);
    expect(await things.updateOne({ _id: 2 }, change)).toBeUndefined();
    expect(await things.select(["empty", "absent"], {})).toStrictEqual([{ empty: 2 }]);
  });

  it("loses no increment and hands out no job twice between two connections", async () => {
    const both = [things, second.collection(thingsSpec)];
    const turns = Array.from({ length: 40 }, (_, turn) => turn);
    const counted = await Promise.all(
      turns.map((n) => both[n % 2].upsert({ _id: "n", n: 10 }, { increment: { n: 1 } })),
    );
    expect(counted.map(({ n }) => n).sort()).toEqual(turns.map((n) => n + 11));
    await things.putMany(turns.map((_id) => ({ _id, state: "waiting", rank: -_id })));
    const claim = (n) => both[n % 2].updateOne({ state: "waiting" }, { set: { state: "taken" } }, ["rank"]);
    expect((await claim(0))._id).toBe(39);
    const claimed = (await Promise.all(turns.map(claim))).filter(Boolean).map((job) => job._id);
    expect(claimed.sort((a, b) => a - b)).toEqual(turns.slice(0, 39));
  });

  it("changes and deletes more records than fit in one batch", async () => {
    await things.putMany(Array.from({ length: 700 }, (_, _id) => ({ _id, terms: ["old"], size: 2 })));
    expect(await things.updateMany({ _id: below(450) }, { set: { terms: ["new"] } })).toBe(450);
    expect(await things.sum("size", { terms: has("old") })).toBe(500);
    expect(await things.delete({ terms: has("new") })).toBe(450);
    expect(await things.count({ terms: hasAny(["old", "new"]) })).toBe(250);
  });

  it("reads empty conditions and a limit of 0 literally", async () => {
    await things.put({ _id: 1, terms: [] });
    for (const where of [anyOf(), { _id: oneOf([]) }, { terms: hasAny([]) }, noneOf({})]) {
      expect(await ids(where)).toEqual([]);
    }
    for (const where of [allOf(), noneOf(), anyOf({}), { _id: below(Infinity) }]) expect(await ids(where)).toEqual([1]);
    expect([await ids({}, { limit: 0 }), await things.count({}, 0)]).toEqual([[], 0]);
  });

  it("takes tens of thousands of values, and thousands of alternatives", async () => {
    const terms = Array.from({ length: 40_000 }, (_, n) => `t${n}`);
    await things.put({ _id: "t7", terms: terms.slice(0, 3000) });
    expect(await ids({ _id: oneOf(terms), terms: hasAny(terms) })).toEqual(["t7"]);
    expect(await ids(anyOf(...terms.slice(0, 1500).map((_id) => ({ _id }))))).toEqual(["t7"]);
  });

  it.each([
    { state: { $ne: null } },
    { state: ["a"] },
    { state: undefined },
    { state: Number.NaN },
    { state: oneOf([{ $gt: "" }]) },
    { state: has("a") },
    { terms: "a" },
    { $where: "1" },
    { "a') OR 1 --": 1 },
  ])("refuses the query %j", async (where) => {
    await things.put({ _id: 1, state: "a" });
    await expect(things.find(where)).rejects.toThrow(TypeError);
    await expect(things.delete(where)).rejects.toThrow(TypeError);
    expect(await things.count({})).toBe(1);
  });

  it("refuses malformed ids, lists, changes and limits", async () => {
    await expect(things.get({ $ne: null })).rejects.toThrow(TypeError);
    await expect(things.insert({ name: "no id" })).rejects.toThrow(TypeError);
    await expect(things.put({ _id: 1, terms: [1] })).rejects.toThrow(TypeError);
    await expect(things.updateOne({}, { set: { _id: 2 } })).rejects.toThrow(TypeError);
    await expect(things.find({}, { limit: -1 })).rejects.toThrow(TypeError);
    expect(() => store.collection({ name: "undeclared" })).toThrow(/not declared/);
  });
});
