import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { lacksPrograms } from "../support/needs.ts";
import { startServer } from "../support/server.ts";

describe.skipIf(lacksPrograms("validating the OpenAPI document", "openapi-spec-validator"))(
  "the OpenAPI document",
  () => {
    it("is valid 3.1", async () => {
      const { stranger } = await startServer();
      const input = JSON.stringify((await stranger.get("/openapi.json")).body);
      expect(String(execFileSync("openapi-spec-validator", ["--schema", "3.1", "-"], { input }))).toContain("OK");
    });
  },
);
