import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { MAX_ATTEMPTS } from "../../src/services/jobs/workers.ts";
import { jobs, locks } from "../../src/store/records/coordination.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { newMember } from "../support/server.ts";
import { openTestStore, storeEnv } from "../support/stores.ts";
import { HANG, hangingRules, kill, SLOW, serve, until, web, worker } from "./processes.ts";

test.each([
  ["hangs its scan", { SCAN_TIMEOUT: "8" }, () => uniqueText(HANG), /SCAN_TIMEOUT|time/],
  ["floods its process", { WORKER_MEMORY: "250MB" }, () => gzipSync(Buffer.alloc(120 << 20, "a")), /WORKER_MEMORY/],
])("a file that %s ends incomplete, and the next is scanned", { timeout: SLOW }, async (_what, limit, make, cause) => {
  const server = await serve({ ...storeEnv("sqlite"), RULES_DIR: hangingRules(), WORKERS: "1", ...limit });
  const member = await newMember(server.url);
  const { body } = await member.upload(make(), "poison");
  expect(body.verdict).toBe("incomplete");
  expect(body.unscanned).toContainEqual(expect.objectContaining({ reason: expect.stringMatching(cause) }));
  expect((await member.upload(uniqueText())).body.verdict).toBe("undetected");
});

test("a file that takes the whole worker down every time ends incomplete, alone", { timeout: SLOW }, async () => {
  const env = { ...storeEnv("sqlite"), RULES_DIR: hangingRules() };
  const member = await newMember((await web(env)).url);
  const store = await openTestStore(env);
  const [poison, ...others] = [uniqueText(HANG), uniqueText(), uniqueText()];
  for (const bytes of [poison, ...others]) await member.upload(bytes, "a", { wait: 0 });

  for (let attempts = 1; attempts <= MAX_ATTEMPTS; attempts++) {
    const victim = await worker(env);
    await until(async () => expect(await store.collection(jobs).count({ target: hashOf(poison), attempts })).toBe(1));
    await kill(victim);
    // In place of waiting for its leases to run out.
    await store.collection(jobs).updateMany({ lane: "file" }, { set: { availableAt: 0 } });
    await store.collection(locks).delete({});
  }

  await worker(env);
  const reportOf = async (bytes) => (await member.get(`/files/${hashOf(bytes)}?wait=100`)).body;
  expect(await reportOf(poison)).toMatchObject({
    verdict: "incomplete",
    unscanned: [{ reason: expect.stringMatching(/every attempt/) }],
  });
  for (const bytes of others) expect((await reportOf(bytes)).verdict).toBe("undetected");
});
