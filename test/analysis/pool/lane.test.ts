import { expect, onTestFinished, test } from "vitest";
import { Lane } from "../../../src/analysis/pool/lane.ts";
import { packagePath } from "../../../src/package.ts";

test.each([0, 1])("idle processes end until %i are left, and the lane goes on", async (kept) => {
  const entry = packagePath("dist/analysis/pool/entry.js");
  const lane = new Lane({ entry, workerMemory: 2 ** 30, niceness: 0, size: 3, idleMs: 50, kept });
  onTestFinished(() => lane.close());
  const take = () => lane.use(undefined, async (process) => process);
  const processes = new Set(await Promise.all([take(), take(), take()]));
  expect(processes.size).toBe(3);
  await expect.poll(() => [...processes].filter((process) => process.isUsable).length, { timeout: 30_000 }).toBe(kept);
  expect(processes.has(await take())).toBe(kept === 1);
});

test("a process that has grown is not kept while there is no work", async () => {
  const entry = packagePath("dist/analysis/pool/entry.js");
  const lane = new Lane({ entry, workerMemory: 2 ** 30, niceness: 0, size: 1, idleMs: 10, kept: 1 });
  onTestFinished(() => lane.close());
  const process = await lane.use(undefined, async (each) => Object.assign(each, { isHeavy: true }));
  await expect.poll(() => process.isUsable, { timeout: 30_000 }).toBe(false);
});
