// Whether work is piling up, and whether anyone is there to do it.
import { above, atMost, isNot } from "../../store/query.ts";
import { jobs, type Lane, state } from "../../store/records/coordination.ts";
import type { Context } from "../context.ts";
import type { Chore } from "../feature.ts";
import { SECOND } from "../time.ts";

export const LANES = ["file", "url", "transfer", "background"] as const satisfies Lane[];

export interface LaneLoad {
  lane: Lane;
  waiting: number;
  running: number;
  oldestWaitSeconds: number;
}

/** Jobs that are put off until later count as neither waiting nor running. */
export function queueByLane(context: Context): Promise<LaneLoad[]> {
  const table = context.db(jobs);
  const now = Date.now();
  return Promise.all(
    LANES.map(async (lane) => {
      const due = { lane, availableAt: atMost(now) };
      const oldest = await table.findOne(due, ["availableAt"]);
      return {
        lane,
        waiting: await table.count(due),
        running: await table.count({ lane, availableAt: above(now), leaseId: isNot(null) }),
        oldestWaitSeconds: oldest ? Math.floor((now - oldest.availableAt) / SECOND) : 0,
      };
    }),
  );
}

/** Only worker processes do chores, so one that is done proves that there is a worker. */
export const heartbeat: Chore = {
  name: "heartbeat",
  every: 15 * SECOND,
  run: (context) => context.db(state).put({ _id: "heartbeat", json: JSON.stringify(Date.now()) }),
};

export async function isWorkerAlive(context: Context): Promise<boolean> {
  const beat = await context.db(state).get("heartbeat");
  return beat !== undefined && Date.now() - JSON.parse(beat.json) < 3 * heartbeat.every;
}
