import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { testIntel } from "../../support/intel.ts";
import { lacksSharedData, sharedData } from "../../support/needs.ts";

it.skipIf(lacksSharedData("the lures"))(
  "lures are suspicious with their links recovered, and ordinary files are not",
  async () => {
    const { scan } = await testIntel({
      env: {
        ORG_DOMAINS: "northwind.example",
        FREE_MAIL_DOMAINS: "freemail.example,postbox.test,inboxly.test,mailnest.example",
      },
    });
    const lines = readFileSync(join(sharedData, "lures/index.tsv"), "utf8").trim().split("\n").slice(1);
    const linksIn = (file) => [...file.indicators.urls, ...file.children.flatMap(linksIn)];
    const wrong = [];
    for (const [name, label, , link] of lines.map((line) => line.split("\t"))) {
      const report = await scan(readFileSync(join(sharedData, "lures/files", name)));
      if (report.securityLevel >= 40 !== (label === "lure")) wrong.push(name);
      if (link) expect(linksIn(report), name).toContain(link);
    }
    expect(lines).toHaveLength(80);
    expect(wrong).toEqual([]);
  },
  180_000,
);
