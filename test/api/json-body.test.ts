import { expect, it } from "vitest";
import { parseJson } from "../../src/api/v1/index.ts";

const listOf = (item) => Buffer.from(`[${`${item},`.repeat(2_200_000)}${item}]`);

it.each(["{}", "[]", '""'])("refuses millions of %s before building them", async (item) => {
  await expect(parseJson(undefined, listOf(item))).rejects.toMatchObject({ status: 413 });
});

it("takes as many numbers, which is how the course API sends a file", async () => {
  expect((await parseJson(undefined, listOf("255"))).length).toBe(2_200_001);
});
