import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/build.ts", "test/support/mongod.ts"],
    env: { FEEDS: "off", URL_FETCH: "off" },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
