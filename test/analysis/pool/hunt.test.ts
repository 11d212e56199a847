import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { AnalysisPool } from "../../../src/analysis/pool/pool.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { MARKER, payload } from "../../support/analyse.ts";
import { temporaryFolder } from "../../support/folders.ts";

const pool = new AnalysisPool({ size: 1, workerMemory: 2 * 1024 ** 3, limits: readSettings({}), log: console });
afterAll(() => pool.close());

const marker = `rule Marker { strings: $a = "${MARKER}" condition: $a at 0 }`;
const broken = "rule Fine { condition: true }\n\nrule Broken { condition: nothing }";

test("a hunt names the inner file that matched, and a rule set that failed", async () => {
  const path = join(temporaryFolder(), "sample");
  writeFileSync(path, gzipSync(payload));
  const rulesets = [
    { id: "marker", source: marker },
    { id: "broken", source: broken },
    { id: "never", source: "rule Never { condition: false }" },
  ];
  const sha256 = createHash("sha256").update(payload).digest("hex");
  expect(await pool.hunt({ path, rulesets })).toMatchObject({
    matches: [{ rulesetId: "marker", rule: "Marker", path: expect.stringMatching(/./), sha256 }],
    unscanned: [{ engine: "broken", reason: expect.stringContaining("does not compile") }],
  });
  expect(await pool.hunt({ path, rulesets: [{ id: "marker", source: rulesets[2].source }] })).toEqual({
    matches: [],
    unscanned: [],
  });
});

test("rules are checked without running them", async () => {
  expect(await pool.checkRules(marker)).toEqual({ rules: ["Marker"], errors: [] });
  expect(await pool.checkRules(broken)).toMatchObject({ rules: [], errors: [{ line: 3 }] });
});
