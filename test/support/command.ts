import { spawn } from "node:child_process";
import { once } from "node:events";
import { packagePath } from "../../src/package.ts";
import { afterEachFile } from "./file-end.ts";

const children = new Set();
afterEachFile(() => {
  for (const child of children) child.kill("SIGKILL");
  children.clear();
});

/** These processes end before optimised code would repay its making. */
const UNOPTIMISED = "--max-opt=1";

/** Starts the real `lazaret` command. `child.output` gathers what it prints; `child.ended` is its exit code. */
export function spawnCommand(args, env = {}) {
  const quiet = { PATH: process.env.PATH, FEEDS: "off", URL_FETCH: "off", PORT: "0" };
  const child = spawn(process.execPath, [UNOPTIMISED, packagePath("dist/cli/main.js"), ...args], {
    env: { ...quiet, ...env },
  });
  children.add(child);
  child.output = "";
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (child.output += text));
  child.ended = once(child, "close").then(([code]) => code);
  return child;
}

export async function runCommand(args, env) {
  const child = spawnCommand(args, env);
  return { code: await child.ended, output: child.output };
}

/** `lazaret serve` or `worker`, once it is ready. A server's address is `child.url`. */
export async function startCommand(args, env) {
  const child = spawnCommand(args, env);
  await new Promise((resolve, reject) => {
    child.stdout.on("data", () => /is ready.*\n/.test(child.output) && resolve());
    child.ended.then(() => reject(new Error(`It ended before it was ready:\n${child.output}`)));
  });
  child.url = /is ready at (\S+)/.exec(child.output)?.[1];
  return child;
}
