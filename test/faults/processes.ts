import { onTestFinished, vi } from "vitest";
import { startCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { MARKER_RULE } from "../support/traffic.mjs";

export const SLOW = 600_000;
export const until = (check) => vi.waitFor(check, { timeout: 120_000, interval: 100 });

/** Harmless text whose scan never ends, under `hangingRules`. */
export const HANG = "lazaret-test-hang";
const HANGING_RULE = `rule Endless {
  strings: $a = "${HANG}"
  condition: $a and for all i in (0..900000000000000) : (uint8(i % filesize) != 255)
}`;

export const hangingRules = () => writeFiles(temporaryFolder(), { "endless.yar": HANGING_RULE });
export const trafficRules = () => writeFiles(temporaryFolder(), { "marker.yar": MARKER_RULE });

export async function kill(child) {
  child.kill("SIGKILL");
  await child.ended;
}

/** A real `lazaret` process, until the test ends. */
export async function start(args, env) {
  const child = await startCommand(args, { RATE_LIMIT: "off", RECHECK_DAYS: "0", LOG_LEVEL: "warn", ...env });
  onTestFinished(() => kill(child));
  return child;
}

export const serve = (env) => start(["serve"], env);
export const web = (env) => start(["serve", "--no-workers"], env);
export const worker = (env) => start(["worker"], { WORKERS: "1", ...env });

export async function readiness({ url }) {
  const answer = await fetch(`${url}/readyz`);
  return { ...(await answer.json()), status: answer.status };
}

/** Resolves once `traffic` has seen this many more files through to their verdict. */
export function moreVerdicts(traffic, count = 3) {
  const wanted = traffic.verdicts + count;
  return until(() => {
    if (traffic.verdicts < wanted) throw new Error("No verdicts are coming");
  });
}
