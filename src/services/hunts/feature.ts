import { oneOf } from "../../store/query.ts";
import { huntResults, hunts, liveHunts, liveHuntTasks } from "../../store/records/hunts.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { enqueue } from "../jobs/queue.ts";
import { MINUTE } from "../time.ts";
import { huntRun, UNDER_WAY } from "./run.ts";
import { liveHuntRun, queueForLiveHunts } from "./watch.ts";

/** A process may have died between writing a hunt and its job, and a live hunt's job may have used up its attempts. */
async function requeueHunts(context: Context): Promise<void> {
  for (const { _id, userId } of await context.db(hunts).select(["_id", "userId"], { status: oneOf(UNDER_WAY) })) {
    await enqueue(context, huntRun, String(_id), { userId });
  }
  const watchers = await context.db(liveHunts).select(["userId"], { enabled: true });
  for (const userId of new Set(watchers.map((hunt) => hunt.userId))) {
    if (await context.db(liveHuntTasks).count({ userId }, 1)) await enqueue(context, liveHuntRun, userId, { userId });
  }
}

export const hunting: Feature = {
  jobs: [huntRun, liveHuntRun],
  chores: [{ name: "hunts", every: MINUTE, run: requeueHunts }],
  async fileJudged(context, { entry, before, wasUnlocked }) {
    if (before === null || wasUnlocked) await queueForLiveHunts(context, entry);
  },
  async fileForgotten(context, sha256) {
    await context.db(liveHuntTasks).delete({ sha256 });
    await context.db(huntResults).delete({ subject: sha256 });
  },
  async accountDeleted(context, { _id: userId }) {
    await context.db(hunts).delete({ userId });
    await context.db(liveHunts).delete({ userId });
    await context.db(liveHuntTasks).delete({ userId });
    await context.db(huntResults).delete({ userId });
  },
};
