import { copyFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadDetectors } from "../../src/analysis/engines/index.ts";
import { Lists } from "../../src/analysis/engines/lists.ts";
import { type Intel, startIntel } from "../../src/intel/intel.ts";
import { readSettings } from "../../src/settings/index.ts";
import { analyse, innerFiles } from "../support/analyse.ts";
import { temporaryFolder } from "../support/folders.ts";
import { lacksSharedData, sharedData } from "../support/needs.ts";

const reported = join(sharedData, "reported");
const LIST = join(reported, "list-line-break.csv");

function expectedRows() {
  const lines = readFileSync(join(reported, "expected.tsv"), "utf8").trim().split("\n").slice(1);
  return lines.map((line) => line.split("\t"));
}

const namesFrom = (report, least) => report.findings.filter(({ level }) => level >= least).map(({ name }) => name);

/** By the word before the colon in a row's right result. */
const CHECKS = {
  listed: (report) => expect(namesFrom(report, 70)).toContainEqual(expect.stringMatching(/^Listed\./)),
  finding: (report, word) => expect(namesFrom(report, 40)).toContainEqual(expect.stringContaining(word)),
  flagged: (report) => expect(namesFrom(report, 40)).not.toEqual([]),
  marker: (report) => expect(namesFrom(report, 0)).toContain("Bar_Marker"),
  inner: (report, type) => expect(innerFiles(report).map((file) => file.type)).toContain(type),
  urls: (report, urls) => expect(report.indicators.urls.toSorted()).toEqual(urls.split(" ").toSorted()),
};

describe.skipIf(lacksSharedData("faults reported against other scanners"))(
  "faults reported against other scanners",
  () => {
    let intel: Intel;
    let detectors;

    beforeAll(async () => {
      const rules = temporaryFolder();
      for (const name of readdirSync(join(reported, "rules")))
        copyFileSync(join(reported, "rules", name), join(rules, name));
      copyFileSync(LIST, join(rules, "scores.csv"));
      const settings = readSettings({ FEEDS: "off", DATA_DIR: temporaryFolder(), RULES_DIR: rules });
      intel = await startIntel({ settings, log: { ...console, info: () => {} } });
      detectors = await loadDetectors(intel.snapshot());
    });

    afterAll(() => intel.close());

    test.each(existsSync(reported) ? expectedRows() : [])("%s: %s", async (name, right) => {
      const [, kind, value] = /^(\w+):?(.*)/.exec(right);
      CHECKS[kind](await analyse(readFileSync(join(reported, "files", name)), { detectors }), value);
    });

    test("a line break in a list's cell leaves both scores as they are", () => {
      const lists = new Lists(intel.snapshot());
      const hashes = readFileSync(LIST, "utf8").match(/[\da-f]{64}/g);
      expect(hashes.map((hash) => lists.checkHash(hash)[0].level)).toEqual([20, 20]);
    });
  },
);
