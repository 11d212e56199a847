import { parseArgs } from "node:util";
import { describeConfinement } from "../analysis/confinement/index.ts";
import { keepDiskTidy } from "../services/housekeeping.ts";
import { openInstallation } from "../services/installation.ts";
import { readSettings } from "../settings/index.ts";
import { collectGarbageSeldom } from "../tuning.ts";
import { createLogger, HEAP_GROWTH_PERCENT, untilStopped } from "./process.ts";

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  parseArgs({ args });
  collectGarbageSeldom(HEAP_GROWTH_PERCENT);
  const settings = readSettings(env);
  if (settings.workers === 0) throw new Error("WORKERS must be at least 1 for a worker.");
  const installation = await openInstallation(settings, createLogger(settings));
  const stopped = untilStopped();
  installation.work();
  const tidying = keepDiskTidy(installation.context);
  console.log(describeConfinement(installation.context.pool.confinement));
  console.log("The Lazaret worker is ready");
  await stopped;
  await Promise.all([installation.drain(), tidying]);
  await installation.close();
  return 0;
}
