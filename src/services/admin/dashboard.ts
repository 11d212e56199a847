import type { Confinement } from "../../analysis/confinement/index.ts";
import type { Context } from "../context.ts";
import { badInput } from "../refusal.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { type EngineHealth, engineHealth } from "./health.ts";
import { type LaneLoad, queueByLane } from "./queue.ts";
import { type Storage, storageOf } from "./storage.ts";
import { type Day, recentDays } from "./tallies.ts";

const MAX_DAYS = 366;

export interface Dashboard {
  days: Day[];
  queue: LaneLoad[];
  storage: Storage;
  engines: EngineHealth[];
  confinement: Confinement["kind"];
}

export async function dashboard(context: Context, caller: Caller, dayCount = 30): Promise<Dashboard> {
  asAdmin(caller);
  if (!Number.isInteger(dayCount) || dayCount < 1 || dayCount > MAX_DAYS)
    throw badInput(`The dashboard shows from 1 to ${MAX_DAYS} days.`);
  const [days, queue, storage, engines] = await Promise.all([
    recentDays(context, dayCount),
    queueByLane(context),
    storageOf(context),
    engineHealth(context),
  ]);
  return { days, queue, storage, engines, confinement: context.pool.confinement.kind };
}
