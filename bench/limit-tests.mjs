// Runs each test file that docs/limits.md names, with all the processes that it starts, under a cap on memory and time.
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { childrenOf } from "../test/support/children.mjs";
import { megabytesOf } from "./serving.mjs";

const CAP = { megabytes: 3000, seconds: 600 };
const root = join(import.meta.dirname, "..");

const named = readFileSync(join(root, "docs/limits.md"), "utf8").matchAll(/`(\w+\/[\w/.-]+)`/g);
const paths = new Set(Array.from(named, ([, name]) => `test/${name}.test.ts`));

function megabytesOfTree(pid) {
  try {
    return childrenOf(pid).reduce((sum, child) => sum + megabytesOfTree(child), megabytesOf(pid, "VmRSS"));
  } catch {
    // It has just ended.
    return 0;
  }
}

for (const path of [...paths].filter((each) => existsSync(join(root, each)))) {
  const vitest = join(root, "node_modules/vitest/vitest.mjs");
  const run = spawn(process.execPath, [vitest, "run", path], { cwd: root, stdio: "ignore", detached: true });
  const start = Date.now();
  let [peak, seconds] = [0, 0];
  while (run.exitCode === null && peak <= CAP.megabytes && seconds <= CAP.seconds) {
    await sleep(100);
    [peak, seconds] = [Math.max(peak, megabytesOfTree(run.pid)), (Date.now() - start) / 1000];
  }
  if (run.exitCode === null) process.kill(-run.pid, "SIGKILL");
  if (run.exitCode !== 0) process.exitCode = 1;
  const outcome = run.exitCode === null ? "PAST THE CAP" : run.exitCode === 0 ? "passed" : "FAILED";
  console.log(`${path}: ${outcome}, ${seconds.toFixed(0)} s, ${peak.toFixed(0)} MB`);
}
