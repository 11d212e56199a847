import { randomUUID } from "node:crypto";
import { below } from "../../store/query.ts";
import { downloads, manifests } from "../../store/records/peers.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { DAY, MINUTE } from "../time.ts";
import { sweepParts, transfer } from "./transfer.ts";

const LISTED_FOR = 7 * DAY;

async function tidyDownloads(context: Context): Promise<void> {
  await context.db(downloads).delete({ endedAt: below(Date.now() - LISTED_FOR) });
  await sweepParts(context);
}

export const peering: Feature = {
  jobs: [transfer],
  // Processes take turns at a chore by its name, and each may have a folder of its own to sweep.
  chores: [{ name: `tidy-downloads-${randomUUID()}`, every: 10 * MINUTE, run: tidyDownloads }],
  async fileForgotten(context, sha256) {
    await context.db(manifests).delete({ _id: sha256 });
  },
  async accountDeleted(context, user) {
    await context.db(downloads).delete({ userId: user._id });
  },
};
