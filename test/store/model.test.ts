import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Combination, Condition } from "../../src/store/query.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";

const spec = { name: "things", indexes: [["a"], ["b", "-a"]], lists: ["terms"] };

// What a query means, in plain JavaScript.
const rank = (value) => ["number", "string", "boolean"].indexOf(typeof value);
const compare = (x, y) =>
  rank(x) - rank(y) ||
  (typeof x === "string" ? Buffer.compare(Buffer.from(x), Buffer.from(y)) : Number(x ?? 0) - Number(y ?? 0));
const ordered = (test) => (x, y) => typeof x === typeof y && test(compare(x, y));
const meanings = {
  ne: (x, y) => x !== y,
  lt: ordered((sign) => sign < 0),
  lte: ordered((sign) => sign <= 0),
  gt: ordered((sign) => sign > 0),
  gte: ordered((sign) => sign >= 0),
  in: (x, values) => values.includes(x),
  has: (list, item) => list?.includes(item),
  hasAny: (list, items) => list?.some((item) => items.includes(item)),
  contains: (x, part) => typeof x === "string" && x.includes(part),
  startsWith: (x, part) => typeof x === "string" && x.startsWith(part),
};

function matches(record, where) {
  if (where instanceof Combination) {
    const count = where.parts.filter((part) => matches(record, part)).length;
    return { all: count === where.parts.length, any: count > 0, none: count === 0 }[where.operator];
  }
  return Object.entries(where).every(([field, wanted]) => {
    const value = record[field] ?? null;
    if (!(wanted instanceof Condition)) return value === wanted;
    return wanted.tests.every(([operator, operand]) => meanings[operator](value, operand));
  });
}

function inOrder(records, order) {
  const keys = [...order, order.at(-1).startsWith("-") ? "-_id" : "_id"];
  const by = (key, x, y) => (key[0] === "-" ? by(key.slice(1), y, x) : compare(x[key], y[key]));
  return records.toSorted((x, y) => keys.reduce((sign, key) => sign || by(key, x, y), 0));
}

const texts = ["", "a", "A", "ab", "a\0", "a\0b", "\0", "1", "a.", "%", "$a", "\\", '"', "a\nb", "é", "\uffff", "😀"];
const text = fc.constantFrom(...texts);
const key = fc.oneof(text, fc.constantFrom(0, 1, -1, 2, 10, 2 ** 40));
const number = fc.constantFrom(0.1 + 0.2, 0.3, 1e21, -1e-7);
const scalar = fc.oneof(key, key, number, fc.boolean(), fc.constant(null));
const terms = fc.array(text, { maxLength: 8 });
const fields = { a: scalar, b: scalar, c: scalar, terms };
const record = fc.record({ _id: key, ...fields }, { requiredKeys: ["_id"], noNullPrototype: true });
const test = (operators, operand) => fc.tuple(fc.constantFrom(...operators), operand);
const condition = (...tests) =>
  fc.array(fc.oneof(...tests), { minLength: 1, maxLength: 2 }).map((all) => new Condition(...all));
const valueTest = fc.oneof(
  scalar,
  condition(
    test(["ne"], scalar),
    test(["lt", "lte", "gt", "gte"], fc.oneof(key, number)),
    test(["in"], fc.array(fc.oneof(key, number))),
    test(["contains", "startsWith"], text),
  ),
);
const { where } = fc.letrec((tie) => ({
  where: fc.oneof(
    { maxDepth: 3 },
    condition(test(["has"], text), test(["hasAny"], terms)).map((wanted) => ({ terms: wanted })),
    fc.tuple(fc.constantFrom("_id", "a", "b", "c"), valueTest).map(([field, wanted]) => ({ [field]: wanted })),
    fc
      .tuple(fc.constantFrom("all", "all", "any", "none"), fc.array(tie("where"), { maxLength: 3 }))
      .map(([operator, parts]) => new Combination(operator, parts)),
  ),
}));
const order = fc.constantFrom(["_id"], ["-_id"], ["a"], ["-c"], ["b", "-a"], ["-b", "c"]);
const query = fc.record({ where, order, skip: fc.nat(2), limit: fc.constantFrom(1, 3, 100) });
const change = fc.record({ where, order, set: fc.record(fields, { requiredKeys: [], noNullPrototype: true }) });

describe.each(storeKinds)("%s against a model", (kind) => {
  it("finds, counts, sorts, changes and deletes the same records", async () => {
    const things = (await openTestStore(storeEnv(kind), [spec])).collection(spec);
    const many = (item, length) => fc.array(item, { minLength: length, maxLength: length });
    const scenario = fc.asyncProperty(
      many(record, 40),
      many(change, 3),
      many(query, 60),
      async (puts, changes, queries) => {
        await things.delete({});
        await things.putMany(puts);
        let model = [...new Map(puts.map((put) => [put._id, { ...put }])).values()];
        const matching = ({ where, order }) => inOrder(model, order).filter((each) => matches(each, where));

        const [one, several, doomed] = changes;
        const [first] = matching(one);
        expect(await things.updateOne(one.where, one, one.order)).toEqual(first && Object.assign(first, one.set));
        const changed = matching(several).map((each) => Object.assign(each, several.set));
        expect(await things.updateMany(several.where, several)).toBe(changed.length);
        if (matching(doomed).length < 8) {
          expect(await things.delete(doomed.where)).toBe(matching(doomed).length);
          model = model.filter((each) => !matches(each, doomed.where));
        }

        for (const { where, ...options } of queries) {
          const all = matching({ where, ...options });
          const label = JSON.stringify([where, options]);
          expect(await things.find(where, options), label).toEqual(all.slice(options.skip).slice(0, options.limit));
          expect(await things.count(where, options.limit), label).toBe(Math.min(all.length, options.limit));
        }
      },
    );
    await fc.assert(scenario, { seed: 20, numRuns: 20, endOnFailure: true });
  });
});
