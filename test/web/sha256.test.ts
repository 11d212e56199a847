import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { sha256InSlices } from "../../public/sha256.js";
import { hashOf } from "../support/api.ts";

const MIB = 1024 * 1024;

test.each([0, 1, 55, 56, 63, 64, 65, MIB - 1, MIB, 2 * MIB + 57])("the page's SHA-256 of %i bytes", async (size) => {
  const bytes = randomBytes(size);
  expect(await sha256InSlices(new Blob([bytes]))).toBe(hashOf(bytes));
});
