import { expect, test } from "vitest";
import { analyse, payload } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";

test("every entry of a zip is an inner file", async () => {
  const report = await analyse(buildZip({ "a.txt": "hello", "folder/": "", "folder/b.bin": payload }));
  expect(report.children.map((child) => child.name)).toEqual(["a.txt", "folder/b.bin"]);
  expect(report.verdict).toBe("malicious");
});
