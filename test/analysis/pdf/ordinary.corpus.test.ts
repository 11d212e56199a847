import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lacksSharedData, sharedData } from "../../support/needs.ts";
import { scan } from "./build.ts";

describe.skipIf(lacksSharedData("ordinary PDFs"))("ordinary PDFs", () => {
  test("are read to their end and raise no alarm", async () => {
    const folder = join(sharedData, "ordinary/files");
    const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".pdf"));
    expect(names.length).toBeGreaterThan(0);
    for (const name of names)
      expect((await scan(readFileSync(join(folder, name)), { password: "user" })).verdict, name).toBe("undetected");
  });
});
