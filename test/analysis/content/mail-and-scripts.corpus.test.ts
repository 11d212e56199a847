import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { analyse } from "../../support/analyse.ts";
import { lacksSharedData, sharedData } from "../../support/needs.ts";
import { innerHashes, sha256 } from "./build.ts";

const filesIn = (folder) =>
  readdirSync(join(sharedData, folder), { recursive: true })
    .filter((name) => /\.(?:eml|mbox|msg|dat|uue|html|ps1|lnk)$/.test(name))
    .map((name) => [name, readFileSync(join(sharedData, folder, name))]);

describe.skipIf(lacksSharedData("mail and scripts from other programs"))("mail and scripts from other programs", () => {
  it("give up the nested payload", async () => {
    const payload = sha256(readFileSync(join(sharedData, "nested/payload.dat")));
    const files = filesIn("nested/files");
    expect(files.length).toBeGreaterThan(5);
    for (const [name, bytes] of files) expect(await innerHashes(bytes), name).toContain(payload);
  });

  it("are read to their end and raise no alarm", async () => {
    const files = filesIn("ordinary/files");
    expect(files.length).toBeGreaterThan(10);
    for (const [name, bytes] of files) {
      const { securityLevel, unscanned } = await analyse(bytes);
      expect(securityLevel, name).toBeLessThan(40);
      // One mail's attachment is itself a damaged PDF.
      expect(
        unscanned.filter(({ path }) => !path.endsWith("broken.pdf")),
        name,
      ).toEqual([]);
    }
  });
});
