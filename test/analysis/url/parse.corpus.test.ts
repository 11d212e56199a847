import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InvalidUrl, parseUrl } from "../../../src/analysis/url/parse.ts";
import { lacksSharedData, sharedData } from "../../support/needs.ts";

function canonicalOrNull(typed) {
  try {
    return parseUrl(typed).url;
  } catch (error) {
    if (error instanceof InvalidUrl) return null;
    throw error;
  }
}

describe.skipIf(lacksSharedData("URL parsing suite"))("web-platform-tests", () => {
  it("agrees on every absolute http(s) address", () => {
    const cases = JSON.parse(readFileSync(join(sharedData, "urls/urltestdata.json"), "utf8")).filter(
      ({ input = "", base }) => (base ? /^\s*https?:\/\//i : /^\s*https?:/i).test(input),
    );
    const disagreements = cases
      .map(({ input, href = null }) => ({ input, href, got: canonicalOrNull(input) }))
      .filter(({ href, got }) => href !== got);
    expect(cases.length).toBeGreaterThan(300);
    expect(disagreements).toEqual([]);
  });
});
