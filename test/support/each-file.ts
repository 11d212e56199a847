// Vitest's set-up file: leaves the process as the next test file expects it.
import { afterAll, vi } from "vitest";
import { collectGarbageSeldom, optimiseOnlyHotCode } from "../../src/tuning.ts";
import { endFile } from "./file-end.ts";

// Tests, like scans, pass briefly through a great deal of code.
optimiseOnlyHotCode();
collectGarbageSeldom();

afterAll(async () => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  await endFile();
});
