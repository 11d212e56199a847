// Moments that a random kill seldom hits, made by failing one write.
import { describe, expect, test, vi } from "vitest";
import { jobs } from "../../src/store/records/coordination.ts";
import { fileCards, fileHeads, urlCards, urlHeads } from "../../src/store/records/reports.ts";
import { StoreUnavailable } from "../../src/store/store.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { inconsistencies } from "../support/audit.mjs";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

describe.each(storeKinds)("work that is cut short on %s", (kind) => {
  test("is finished by the job that stood by", async () => {
    const { context, env, member } = await startServer(kind, { RECHECK_DAYS: "0" });
    const [first, second] = [await member(), await member()];
    const [repeated, deleted] = [uniqueText(), uniqueText()];
    for (const each of [first, second]) await Promise.all([each.upload(repeated), each.submitUrl("repeated.test")]);
    await first.upload(deleted);
    const { id } = (await first.submitUrl("deleted.test")).body;

    for (const [part, write, send] of [
      [context.db(fileCards), "putMany", () => first.upload(repeated)],
      [context.db(urlHeads), "put", () => first.submitUrl("repeated.test")],
      [context.store.contents, "delete", () => first.delete(`/files/${hashOf(deleted)}`)],
      [context.db(urlCards), "delete", () => first.delete(`/urls/${id}`)],
    ]) {
      vi.spyOn(part, write).mockRejectedValueOnce(new StoreUnavailable("Cut short"));
      expect((await send()).status).toBe(503);
    }
    await context.db(jobs).updateMany({ leaseId: null }, { set: { availableAt: 0 } });
    expect(await inconsistencies(env)).toEqual([]);
  });

  test("a scan that runs again, because its job could not be deleted, is in the history once", async () => {
    const { context, member } = await startServer(kind, { RECHECK_DAYS: "0" });
    const ana = await member();
    const bytes = uniqueText();
    for (const [reports, send] of [
      [fileHeads, () => ana.upload(bytes)],
      [urlHeads, () => ana.submitUrl("twice.test")],
    ]) {
      const saved = vi.spyOn(context.db(reports), "put");
      vi.spyOn(context.db(jobs), "delete").mockRejectedValueOnce(new StoreUnavailable("Cut short"));
      const { body } = await send();
      await vi.waitFor(
        () => expect(saved.mock.calls.filter(([head]) => head.reports.length > 0)).toHaveLength(2),
        30_000,
      );
      expect(body.history).toHaveLength(1);
    }
    expect((await ana.post(`/files/${hashOf(bytes)}/rescan?wait=60`)).body.history).toHaveLength(1);
  });
});
