import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { getDomain } from "tldts";
import { describe, expect, it } from "vitest";
import { analyseUrl } from "../../../src/analysis/url/analyse.ts";
import { parseUrl } from "../../../src/analysis/url/parse.ts";
import { detectorsWith } from "../../support/analyse.ts";
import { lacksSharedData, sharedData } from "../../support/needs.ts";

// No visit is asked for anywhere in this file, so nothing is resolved or requested.
const fromText = (typed, lists = {}) => analyseUrl(parseUrl(typed).url, { lists: { ...detectorsWith(), ...lists } });

describe.skipIf(lacksSharedData("labelled URLs"))("labelled URLs", () => {
  const halfOf = (url) => {
    const { host } = parseUrl(url);
    const domain = getDomain(host, { allowPrivateDomains: true }) ?? host;
    return createHash("sha256").update(domain).digest()[0] % 2 ? "held-out" : "tuning";
  };

  it.each(["tuning", "held-out"])("the %s half meets the thresholds", async (half) => {
    const lines = readFileSync(join(sharedData, "urls/labelled.tsv"), "utf8").trim().split("\n").slice(1);
    const verdicts = { phishing: [], benign: [] };
    for (const [label, url] of lines.map((line) => line.split("\t"))) {
      if (halfOf(url) === half) verdicts[label].push((await fromText(url)).verdict);
    }
    const flagged = (label) => verdicts[label].filter((verdict) => verdict !== "undetected").length;
    for (const label in verdicts)
      process.stdout.write(`${half}, ${label}: ${flagged(label)} of ${verdicts[label].length}\n`);
    expect(flagged("phishing") / verdicts.phishing.length).toBeGreaterThanOrEqual(0.4);
    expect(flagged("benign") / verdicts.benign.length).toBeLessThanOrEqual(0.01);
    expect(verdicts.benign).not.toContain("malicious");
  });
});
