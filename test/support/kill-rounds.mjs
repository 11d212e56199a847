import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { inconsistencies, leftovers, whatRemains } from "./audit.mjs";
import { childrenOf } from "./children.mjs";
import { MARKER_RULE, seeded, Traffic } from "./traffic.mjs";

/** Some leftovers are spared for an hour, in case their writer is only slow. */
const TWO_HOURS_LATER = `--import=data:text/javascript,${encodeURIComponent(
  "const { now } = Date; Date.now = () => now() + 7_200_000;",
)}`;

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

const survivors = async (pids) => (await whatRemains(() => pids.filter(isRunning))).map((pid) => `process ${pid}`);

/**
 * Kills a server under load again and again, and returns what is amiss afterwards, under `faults`.
 * `serve(env)` starts `lazaret serve` and gives its `url` and `pid`.
 */
export async function killRounds({ serve, store, rounds, seed, onRound = () => {} }) {
  const env = { ...store, RATE_LIMIT: "off", WORKERS: "1", LOG_LEVEL: "error" };
  mkdirSync(join(env.DATA_DIR, "rules"), { recursive: true });
  writeFileSync(join(env.DATA_DIR, "rules/marker.yar"), MARKER_RULE);
  const random = seeded(seed);
  const faults = [];
  let server = await serve(env);
  const traffic = await Traffic.signUp([server.url], seed);
  const restart = async (signal, more) => {
    const processes = [server.pid, ...childrenOf(server.pid)];
    process.kill(server.pid, signal);
    traffic.urls = [];
    faults.push(...(await survivors(processes)));
    server = await serve({ ...env, ...more });
    traffic.urls = [server.url];
  };

  traffic.start();
  for (let round = 1; round <= rounds; round++) {
    // Each kill comes once uploads are being answered, or scans finishing, however long this machine takes to get there.
    const progress = () => (round % 2 === 1 ? traffic.verdicts : traffic.answered.uploads);
    const before = progress();
    faults.push(...(await whatRemains(() => (progress() > before ? [] : [`no progress in round ${round}`]))));
    traffic.isCalm = false;
    await sleep(100 + random(1000));
    traffic.isCalm = true;
    await restart("SIGKILL");
    onRound(round, traffic.answered);
  }
  await traffic.stop();

  faults.push(...(await inconsistencies(env)), ...(await traffic.faults()));
  const left = await leftovers(env);
  await restart("SIGTERM", { NODE_OPTIONS: TWO_HOURS_LATER });
  faults.push(...(await whatRemains(() => leftovers(env))));
  process.kill(server.pid, "SIGTERM");
  faults.push(...(await survivors([server.pid])));
  return { ...traffic.answered, brokenOff: traffic.refused.brokenOff, leftoversSwept: left.length, faults };
}
