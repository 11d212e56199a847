import { expect, test } from "vitest";
import { byteListPayloads } from "../../../src/analysis/formats/scripts/encoded/byte-lists.ts";
import { SMALLEST_UNANNOUNCED } from "../../../src/analysis/formats/scripts/encoded/payload.ts";

test("a table of numbers from 10 to 19 that is just too short is passed over, and the search ends", () => {
  const table = (length) => [...byteListPayloads(`{ ${Array(length).fill(16).join(", ")} }`)];
  expect(table(SMALLEST_UNANNOUNCED - 1)).toEqual([]);
  expect(table(SMALLEST_UNANNOUNCED)).toMatchObject([{ bytes: Buffer.alloc(SMALLEST_UNANNOUNCED, 16) }]);
});
