import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { analyse, innerFiles } from "../../support/analyse.ts";
import { lacksSharedData, sharedData } from "../../support/needs.ts";

it.skipIf(lacksSharedData("the lures' links"))(
  "every link of the lures that is not in a picture is found whole",
  async () => {
    const lines = readFileSync(join(sharedData, "lures/index.tsv"), "utf8").trim().split("\n").slice(1);
    const rows = lines.map((line) => line.split("\t")).filter(([, , kind, link]) => link && !kind.startsWith("qr-"));
    expect(rows.length).toBeGreaterThan(40);
    for (const [name, , , link] of rows) {
      const report = await analyse(readFileSync(join(sharedData, "lures/files", name)), {
        limits: { pictures: false },
      });
      const urls = [report, ...innerFiles(report)].flatMap(({ indicators }) => indicators.urls);
      expect(urls, name).toContain(link);
    }
  },
);
