import { expect, test } from "vitest";
import { join } from "./builders.ts";
import { noise, unpack } from "./checks.ts";

test.each([
  ["ER", 0],
  ["BD", 1024],
  ["\x85\x19", 0],
  ["\x31\x18\x10\x06", 0],
])("%j at %i does not make a disk of other data", async (magic, offset) => {
  const bytes = noise(4096);
  join(magic).copy(bytes, offset);
  expect(await unpack(bytes)).toMatchObject({ children: [], unscanned: [] });
});
