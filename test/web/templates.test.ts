import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/package.ts";

const LONGEST_LINE = 160;

test("no template line is longer than the limit", () => {
  const names = readdirSync(packagePath("views"), { recursive: true }).filter((name) => name.endsWith(".eta"));
  expect(names).toContain("layout.eta");
  const tooLong = names.flatMap((name) => {
    const lines = readFileSync(packagePath(`views/${name}`), "utf8").split("\n");
    return lines.flatMap((line, index) => (line.length > LONGEST_LINE ? `views/${name}:${index + 1}` : []));
  });
  expect(tooLong).toEqual([]);
});
