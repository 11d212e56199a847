import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readQuery } from "../../src/services/search/compile.ts";
import { QueryError } from "../../src/services/search/query/error.ts";
import { countRange, sizeRange, timeRange } from "../../src/services/search/query/ranges.ts";
import { foldText, runsToIndex, runsToSeek, wildcardTest } from "../../src/services/search/text.ts";
import { helpers } from "../../src/web/helpers.ts";

function show(query) {
  if (query.kind === "term") return `${query.modifier}<${query.value}>`;
  return `${query.kind}(${(query.parts ?? [query.part]).map(show).join(" ")})`;
}

function errorOf(text) {
  try {
    readQuery(text);
  } catch (error) {
    return error;
  }
}

describe("a query", () => {
  it.each([
    ["a b OR c AND d", "any(all(<a> <b>) all(<c> <d>))"],
    ["a (b OR c)", "all(<a> any(<b> <c>))"],
    ["NOT(tag:x) -type:pdf", "all(not(tag<x>) not(type<pdf>))"],
    ["TAG: x or p:3+", "any(tag<x> p<3+>)"],
    ["do not open.pdf", "all(<do> <not> <open.pdf>)"],
    ['name:"invoice 7" "a: b"', "all(name<invoice 7> <a: b>)"],
    ["name:“invoice 7”", "name<invoice 7>"],
    ["(scan(1).pdf OR https://a.example.test/x_(y))", "any(<scan(1).pdf> <https://a.example.test/x_(y)>)"],
    ["hxxps[:]//a [.] example(dot)test", "<hxxps[:]//a [.] example(dot)test>"],
    ["fe80::1 localhost:80 C:\\a.exe", "all(<fe80::1> <localhost:80> <C:\\a.exe>)"],
    ["ORDER NOTES ANDROID", "all(<ORDER> <NOTES> <ANDROID>)"],
  ])("%s is read as %s", (text, tree) => expect(show(readQuery(text))).toBe(tree));

  it.each([
    ["a (b OR c", 2, "(", "never closed"],
    ["a b)", 3, ")", "closes nothing"],
    ["a ( ) b", 2, "( )", "empty"],
    ["a OR", 2, "OR", "needs a term after it"],
    ["a AND OR b", 2, "AND", "needs a term after it"],
    ["(OR b)", 1, "OR", "needs a term before it"],
    ['a name:"b c', 7, '"b c', "never closed"],
    ["a tag:", 2, "tag:", "needs a value"],
    ["a colour:red", 2, "colour:", "not a modifier"],
    ["constructor:x", 0, "constructor:", "not a modifier"],
    ["(".repeat(7000), 16, "(", "at most 16 deep"],
    ["NOT ".repeat(1000), 64, "NOT", "at most 16 deep"],
    ["a ".repeat(51), 100, "a", "at most 50 terms"],
    ["a".repeat(8001), 8000, "a", "at most 8,000 characters"],
  ])("is refused with its place and cause (%#)", (text, start, marked, cause) => {
    const { span, message } = errorOf(text);
    expect([span.start, text.slice(span.start, span.end)]).toEqual([start, marked]);
    expect(message).toMatch(new RegExp(`^At character ${start + 1}: .*${cause}`));
  });

  it("is either read or refused at a place within it", () => {
    const piece = fc.constantFrom("(", ")", '"', " ", "\\", "OR", "NOT", "AND", "tag:", "-", "a", ":", "[.]", "“");
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
        const error = errorOf(pieces.join(""));
        return !error || (error instanceof QueryError && error.span.end <= pieces.join("").length);
      }),
      { seed: 5, numRuns: 2000 },
    );
  });

  it("gives back whatever a report's link quoted", () => {
    const values = fc.string({ minLength: 1 }).filter((value) => value === value.trim());
    fc.assert(
      fc.property(values, (value) => {
        const text = new URL(helpers.pivot("rule", value), "http://site").searchParams.get("q");
        expect(readQuery(text)).toMatchObject({ modifier: "rule", value });
      }),
      { seed: 5 },
    );
  });
});

describe("a range", () => {
  const day = Date.UTC(2026, 0, 15);
  const time = (term) => timeRange(term, day);
  it.each([
    [countRange, "3", { least: 3, limit: 4 }],
    [countRange, "3+", { least: 3 }],
    [countRange, "6-", { limit: 6 }],
    [sizeRange, "4096", { least: 4096, limit: 4097 }],
    [sizeRange, "300KB+", { least: 307_200 }],
    [sizeRange, "1.5mb-", { limit: 1_572_864 }],
    [time, "2026-01-15", { least: day, limit: day + 86_400_000 }],
    [time, "2026-01-15-", { limit: day }],
    [time, "2026-01-15T08:00:00+", { least: day + 8 * 3_600_000 }],
    [time, "7d+", { least: Date.UTC(2026, 0, 8) }],
    [time, "7d-", { limit: Date.UTC(2026, 0, 8) }],
  ])("is read (%#)", (read, value, range) => expect(read({ value })).toEqual(range));

  it.each([
    [countRange, "many"],
    [sizeRange, "3 parsecs"],
    [time, "2026-02-30+"],
    [time, "2026-01-15T25:00:00"],
  ])("is refused (%#)", (read, value) => expect(() => read({ value, start: 0, end: 1 })).toThrow(/takes/));
});

describe("text", () => {
  it.each([
    ["STRASSE", "Straße"],
    ["ΟΔΟΣ", "οδοσ"],
    ["İZMİR", "izmir"],
    ["Re\u0301sume\u0301", "RÉSUMÉ"],
    ["ＡＢＣ\u00a0１", "abc 1"],
    ["한글".normalize("NFD"), "한글"],
  ])("%s is the same as %s", (one, other) => expect(foldText(one)).toBe(foldText(other)));

  it("is indexed under whatever a part of it is sought by", () => {
    const text = fc.string({ unit: fc.constantFrom(..."abxyz19 ._я請求書ーか한𠀋"), maxLength: 30 });
    fc.assert(
      fc.property(text, text, text, (before, part, after) => {
        const indexed = runsToIndex(before + part + after);
        return runsToSeek(part).every((run) => indexed.includes(run));
      }),
      { seed: 5, numRuns: 1000 },
    );
  });

  it.each([
    ["*.doc", "a.doc", true],
    ["*.doc", "a.docx", false],
    ["inv*7", "my invoice 7.pdf", true],
    ["7*inv", "my invoice 7.pdf", false],
    ["a?c(", "abc(", true],
    [`${"*a".repeat(200)}b`, "a".repeat(1000), false],
  ])("fits a pattern or not (%#)", (pattern, name, fits) => expect(wildcardTest(pattern)(name)).toBe(fits));
});
