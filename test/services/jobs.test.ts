import { describe, expect, test, vi } from "vitest";
import { enqueue } from "../../src/services/jobs/queue.ts";
import { MAX_ATTEMPTS } from "../../src/services/jobs/workers.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

describe.each(storeKinds)("the queue on %s", (kind) => {
  const idleServer = (env) => startServer(kind, env, { work: false });
  const emptied = ({ context }) =>
    vi.waitFor(async () => expect(await context.db(jobs).count({ lane: "file" })).toBe(0), 60_000);

  test("one user's thousand jobs do not hold up another's one", async () => {
    const server = await idleServer();
    const ran = [];
    const counting = { name: "count", lane: "file", run: async (_context, job) => void ran.push(job.target) };
    server.context.features = [{ jobs: [counting] }];
    for (let index = 0; index < 1000; index++)
      await enqueue(server.context, counting, `bulk ${index}`, { userId: "bulk" });
    await enqueue(server.context, counting, "single", { userId: "single" });
    server.work();
    await vi.waitFor(() => expect(ran).toContain("single"), 60_000);
    expect(ran.indexOf("single")).toBeLessThan(3);
    await server.stop();
  });

  test("a scan that was queued while the clock was an hour fast does not wait that hour", async () => {
    const server = await idleServer();
    const member = await server.member();
    const { sha256 } = (await member.upload(uniqueText(), "a.txt", { wait: 0 })).body;
    await server.context.db(jobs).updateMany({ lane: "file" }, { increment: { availableAt: 3_600_000 } });
    server.work();
    expect((await member.get(`/files/${sha256}?wait=60`)).body.verdict).toBe("undetected");
    await server.stop();
  });

  test("someone who hangs up is no longer waited for", async () => {
    const server = await idleServer();
    const { sha256 } = (await (await server.member()).upload(uniqueText(), "a.txt", { wait: 0 })).body;
    const waiting = () => server.context.signals.listenerCount(`finished:scan-file:${sha256}`);
    const hangUp = new AbortController();
    const asked = fetch(`${server.url}/api/v1/files/${sha256}?wait=300`, { signal: hangUp.signal });
    await vi.waitFor(() => expect(waiting()).toBeGreaterThan(0), 60_000);
    hangUp.abort();
    await expect(asked).rejects.toThrow();
    await vi.waitFor(() => expect(waiting()).toBe(0), 60_000);
    await server.stop();
  });

  test("a file sent three times is one job", async () => {
    const server = await idleServer();
    const [member, bytes] = [await server.member(), uniqueText()];
    await Promise.all([1, 2, 3].map(() => member.upload(bytes, "a", { wait: 0 })));
    expect(await server.context.db(jobs).count({ lane: "file" })).toBe(1);
    server.work();
    expect((await member.get(`/files/${hashOf(bytes)}?wait=100`)).body).toMatchObject({
      timesSubmitted: 3,
      history: [{}],
    });
  });

  test("a job whose worker died is taken again, and after too many deaths ends incomplete", async () => {
    const server = await idleServer();
    const member = await server.member();
    const abandon = async (attempts) => {
      const { sha256 } = (await member.upload(uniqueText(), "a", { wait: 0 })).body;
      await server.context
        .db(jobs)
        .updateOne({ target: sha256 }, { set: { attempts, leaseId: "dead", availableAt: Date.now() + 300 } });
      return `/files/${sha256}?wait=100`;
    };
    const [once, always] = [await abandon(1), await abandon(MAX_ATTEMPTS)];
    server.work();
    expect((await member.get(once)).body.verdict).toBe("undetected");
    expect((await member.get(always)).body).toMatchObject({
      verdict: "incomplete",
      unscanned: [{ reason: expect.stringMatching(/every attempt/) }],
    });
    await emptied(server);
  });

  test("past the queue's or the rate's limit the answer is 429 with Retry-After", async () => {
    const server = await idleServer({ RATE_LIMIT: "on", MAX_QUEUED_PER_USER: "2", REQUESTS_PER_MINUTE: "20" });
    const [busy, other] = [await server.member(), await server.member()];
    const upload = (member) => member.upload(uniqueText(), "a", { wait: 0 });
    const answers = [await upload(busy), await upload(busy), await upload(busy), await upload(other)];
    expect(answers.map(({ status }) => status)).toEqual([202, 202, 429, 202]);
    expect(answers[2].headers.get("retry-after")).toBe("30");

    // Enough to pass the limit even if the minute turns meanwhile.
    const burst = await Promise.all(Array.from({ length: 45 }, () => busy.get("/account")));
    expect(Number(burst.find(({ status }) => status === 429).headers.get("retry-after"))).toBeGreaterThan(0);
    expect((await other.get("/account")).status).toBe(200);
  });
});
