import { spawnSync } from "node:child_process";
import { join } from "node:path";

export const lazaretScan = [process.execPath, join(import.meta.dirname, "../dist/cli/main.js"), "scan"];

/** Runs a command under GNU time. CPU is that of all its processes; memory is the peak of the largest. */
export function measure(command, settings = {}) {
  // What bubblewrap starts is killed without being waited for, and so would not be counted.
  const env = { ...process.env, FEEDS: "off", SANDBOX: "off", ...settings };
  const run = spawnSync("time", ["-f", "%e %U %S %M", ...command], { env, encoding: "utf8", maxBuffer: 1024 ** 3 });
  if (run.error) throw new Error("This needs GNU time, from Debian's package `time`.", { cause: run.error });
  const [seconds, user, system, kilobytes] = run.stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return {
    seconds,
    cpuSeconds: Number((user + system).toFixed(1)),
    megabytes: Math.round(kilobytes / 1024),
    status: run.status,
    output: run.stdout,
    errors: run.stderr,
  };
}
