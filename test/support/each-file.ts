// Vitest's set-up file: leaves the process as the next test file expects it.
import { afterAll, vi } from "vitest";
import { endFile } from "./file-end.ts";

afterAll(async () => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  await endFile();
});
