import fc from "fast-check";
import { expect, test } from "vitest";
import { isoTime } from "../../src/services/time.ts";

test("a time is written as toISOString writes it", () => {
  const times = fc.oneof(fc.integer({ min: -8e15, max: 8e15 }), fc.double({ min: 0, max: 4e12, noNaN: true }));
  fc.assert(
    fc.property(times, (time) => isoTime(time) === new Date(time).toISOString()),
    { seed: 1, numRuns: 2000 },
  );
  expect(() => isoTime(Number.NaN)).toThrow(RangeError);
});
