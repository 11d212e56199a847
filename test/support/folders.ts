import { existsSync, mkdtempSync, rmSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEachFile } from "./file-end.ts";

const made = [];
afterEachFile(() => {
  for (const folder of made.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** A store waits for each write to reach the disk, so memory serves better, where there is room. */
export function quickestFolder() {
  if (!existsSync("/dev/shm")) return tmpdir();
  const { bavail, bsize } = statfsSync("/dev/shm");
  return bavail * bsize > 4 * 1024 ** 3 ? "/dev/shm" : tmpdir();
}

/** A folder that is removed when the test file ends. */
export function temporaryFolder(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, "lazaret-test-"));
  made.push(folder);
  return folder;
}
