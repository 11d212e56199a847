import { expect, test } from "vitest";
import { innerListOf } from "../../src/web/report/inner-list.ts";

const inner = (name, more) => ({ name, type: "class", verdict: "undetected", securityLevel: 0, children: [], ...more });
const many = (start) => Array.from({ length: 50_000 }, (_, n) => inner(`${start}/Part${n}.class`));
const BAD = { verdict: "malicious", securityLevel: 90 };
const ODD = { verdict: "suspicious", securityLevel: 50 };
const files = [
  inner("odd.jar", { ...ODD, children: [...many("a"), inner("Résumé.js", ODD)] }),
  inner("locked.zip", { verdict: "incomplete", type: "zip", sha256: "ab12" }),
  inner("bad.jar", { ...BAD, children: [...many("b"), inner("run.exe", BAD)] }),
];
const list = (query = {}) => innerListOf({ query }, files, "/inside/");
const names = (query) => list(query).rows.map(({ name }) => name);

test("of 100,000 inner files a page has 100, led by the culprits of every archive", () => {
  const { rows, summary, previous, next } = list();
  expect(rows).toHaveLength(100);
  expect(rows.slice(0, 5).map(({ name, href, within }) => [name, href, within])).toEqual([
    ["bad.jar", "/inside/2", ""],
    ["run.exe", "/inside/2.50000", "bad.jar"],
    ["odd.jar", "/inside/0", ""],
    ["Résumé.js", "/inside/0.50000", "odd.jar"],
    ["locked.zip", "/inside/1", ""],
  ]);
  expect([summary, previous, next]).toEqual(["1 to 100 of 100,005 files", undefined, "/inside?page=2"]);
  expect(list({ page: "99999" })).toMatchObject({ summary: "100,001 to 100,005 of 100,005 files", next: undefined });
  expect(() => list({ page: "0" })).toThrow("page must be");
});

test("they are filtered by name, type, hash and outcome", () => {
  expect(names({ q: " RESUME " })).toEqual(["Résumé.js"]);
  expect(names({ q: "*.jar", only: "flagged" })).toEqual(["bad.jar", "odd.jar"]);
  expect(names({ q: "AB12" })).toEqual(["locked.zip"]);
  expect(names({ only: "incomplete" })).toEqual(["locked.zip"]);
});
