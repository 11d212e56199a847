// The migration to format 2 only reshapes records. What needs a scan, or today's way of judging, is done here afterwards.

import { messageOf } from "../../log.ts";
import { has, type Where } from "../../store/query.ts";
import { UNSETTLED } from "../../store/records/reports.ts";
import type { Order } from "../../store/store.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { fileKind } from "../files/records.ts";
import { scanStoredFile } from "../files/scan.ts";
import { rethrowIfInterrupted, workOneSlice } from "../jobs/slices.ts";
import { urlKind } from "../urls/records.ts";
import { scanStoredUrl } from "../urls/scan.ts";
import { factsOf } from "./judge.ts";
import type { SubjectKind, Types } from "./kind.ts";
import { settleAgain } from "./settle.ts";
import { Subject } from "./subject.ts";

/** Newest first. False when none is left. */
async function upgradeNext<T extends Types>(
  context: Context,
  kind: SubjectKind<T>,
  signal: AbortSignal,
  scan: (id: string) => Promise<void>,
): Promise<boolean> {
  const card = await context
    .db(kind.cards)
    .findOne({ terms: has(UNSETTLED) } as Where<T["card"]>, ["-_id"] as Order<T["card"]>);
  if (!card) return false;
  const id = String(Reflect.get(card, kind.field));
  if ((await Subject.read(context, kind, id))?.head.needsRescan) {
    await scan(id).catch((error: unknown) => {
      rethrowIfInterrupted(error, signal);
      context.log.warn({ subject: id, error: messageOf(error) }, "A scan after the upgrade failed");
    });
  }
  await Subject.change(context, kind, id, async (subject) => {
    for (const report of subject.head.reports) {
      const evidence = report.brief === null && (await subject.evidence(report));
      if (evidence) await subject.putReport(report.entryId, evidence, factsOf(report));
    }
    subject.head.needsRescan = undefined;
    if (subject.entries.length > 0) await subject.writeHead();
  });
  await settleAgain(context, kind, id);
  return true;
}

export const upgrading: Feature = {
  jobs: [
    {
      name: "finish-upgrade",
      lane: "background",
      run: (context, job, signal) =>
        workOneSlice(context, job, signal, async () => {
          const pool = context.backgroundPool;
          const isMore =
            (await upgradeNext(context, urlKind, signal, (id) => scanStoredUrl(context, id, { signal }))) ||
            (await upgradeNext(context, fileKind, signal, (id) => scanStoredFile(context, id, { pool, signal })));
          return isMore ? "more" : "done";
        }),
    },
  ],
};
