import fc from "fast-check";
import { expect, test } from "vitest";
import { Sieve } from "../../../src/analysis/hashes/sieve.ts";
import { CHUNK } from "../../../src/analysis/hashes/wasm.ts";
import { Marks } from "../../../src/analysis/marks.ts";
import { Sample } from "../../../src/analysis/sample.ts";

const few = fc.constantFrom("\0", "P", "K", "\x60", "\xea", "\xff");
const marks = fc.uniqueArray(fc.string({ unit: few, minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 20 });

test("each mark is found where a search for it alone finds it, also across the end of a chunk", () => {
  const lead = fc.oneof(fc.nat(20), fc.integer({ min: CHUNK - 20, max: CHUNK + 2 }));
  fc.assert(
    fc.property(marks, lead, fc.string({ unit: few, maxLength: 60 }), (wanted, spaces, text) => {
      const bytes = Buffer.from(" ".repeat(spaces) + text, "latin1");
      const [all, file] = [new Marks(), new Sample(bytes)];
      const firsts = wanted.map((mark) => all.add(mark)).map((firstIn) => firstIn(file));
      expect(firsts).toEqual(wanted.map((mark) => bytes.indexOf(mark, 0, "latin1")));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a sieve gives every place in its range, when each byte is one, and none outside it", () => {
  const places = new Sieve([["ab", "ab"]]).placesIn(Buffer.alloc(2 * CHUNK + 9, "ab"), 3, 2 * CHUNK + 5);
  expect(places).toEqual(Array.from({ length: 2 * CHUNK + 2 }, (_, index) => index + 3));
  expect(new Sieve([["a", "b"]]).placesIn(Buffer.from("aa ab ba ab"))).toEqual([3, 9]);
});
