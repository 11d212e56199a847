import { expect, onTestFinished, test, vi } from "vitest";
import { enqueue } from "../../src/services/jobs/queue.ts";
import { workOneSlice } from "../../src/services/jobs/slices.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { startServer } from "../support/server.ts";

test("jobs take turns, and one that overran rests only while another has work", async () => {
  const { context } = await startServer("sqlite", {}, { work: false });
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const work = { slow: [60, 60, 60], quick: [1, 1, 1, 1, 1] };
  for (const name of Object.keys(work)) await enqueue(context, { name, lane: "background" }, "", { userId: name });
  const table = context.db(jobs);
  const start = Date.now();
  const order = [];
  for (let job = await table.findOne({}, ["rank"]); job; job = await table.findOne({}, ["rank"])) {
    const { kind, _id } = job;
    await workOneSlice(context, job, context.closing, async () => {
      order.push(kind);
      vi.advanceTimersByTime(work[kind].shift() * 1000);
      return work[kind].length > 0 ? "more" : "done";
    });
    if (work[kind].length === 0) await table.delete({ _id });
  }
  expect(order.join(" ")).toBe("slow quick quick quick quick quick slow slow");
  expect(Date.now() - start).toBe(185_000);
});
