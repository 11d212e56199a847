// What the benchmarks of a running server share.
import { execFile, spawn } from "node:child_process";
import { hash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { promisify } from "node:util";
import { descendantsOf } from "../test/support/children.mjs";

export const QUIET = {
  PATH: process.env.PATH,
  FEEDS: "off",
  URL_FETCH: "off",
  RATE_LIMIT: "off",
  RECHECK_DAYS: "0",
  PORT: "0",
};

const cleanUps = [];
process.on("exit", () => {
  for (const cleanUp of cleanUps.reverse()) cleanUp();
});

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "lazaret-bench-"));
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Starts a script that prints "… is ready at URL". */
export async function startScript(args, env) {
  const child = spawn(process.execPath, args, { env: { ...QUIET, ...env }, stdio: ["ignore", "pipe", "inherit"] });
  cleanUps.push(() => child.kill("SIGKILL"));
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", (text) => {
      const [, address] = /is ready at (\S+)/.exec(text) ?? [];
      if (address) resolve(address);
    });
    child.on("exit", () => reject(new Error("The server did not start")));
  });
  return { url, pid: child.pid, stop: () => child.kill() && once(child, "exit") };
}

/** The real `lazaret serve`, with a member logged in. */
export async function startLazaret(env = {}) {
  const server = await startScript([join(import.meta.dirname, "../dist/cli/main.js"), "serve"], {
    DATA_DIR: env.DATA_DIR ?? scratchFolder(),
    ...env,
  });
  const body = JSON.stringify({ userEmail: "bench@example.test", username: "bench", password: "bench" });
  const post = async (path) => (await fetch(`${server.url}/api/v1${path}`, { method: "POST", body })).json();
  await post("/signup");
  const token = (await post("/login")).AccessToken;
  const headers = { "x-apikey": token };
  return {
    ...server,
    token,
    async get(path) {
      const answer = await fetch(`${server.url}/api/v1${path}`, { headers });
      if (!answer.ok) throw new Error(`${path} answered ${answer.status}: ${await answer.text()}`);
      return answer.json();
    },
    /** `body` is a stream. */
    async upload(body, wait = 300, type = "application/octet-stream") {
      const sending = request(`${server.url}/api/v1/files?wait=${wait}`, {
        method: "POST",
        headers: { ...headers, "content-type": type },
      });
      body.pipe(sending);
      const [answer] = await once(sending, "response");
      const report = await json(answer);
      if (answer.statusCode !== (wait > 0 ? 200 : 202)) throw new Error(`An upload answered ${JSON.stringify(report)}`);
      return report;
    },
  };
}

/** A figure from /proc/PID/status, such as VmRSS or VmHWM. */
export const megabytesOf = (pid, name) =>
  Number(new RegExp(`${name}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;

/** User and system time of a process and, by default, of all below it. Children that have ended count too. */
export function cpuSecondsOf(pid, others = descendantsOf(pid)) {
  const fields = (each) => readFileSync(`/proc/${each}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 15);
  return [pid, ...others].flatMap(fields).reduce((sum, ticks) => sum + ticks / 100, 0);
}

export async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The ELF programs of /usr/bin under 4 MB, each content once. */
export function programs() {
  const paths = readdirSync("/usr/bin", { withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join("/usr/bin", entry.name))
    .filter((path) => statSync(path).size < 4 * 2 ** 20);
  const contents = paths
    .map((path) => [readFileSync(path), path])
    .filter(([bytes]) => bytes.toString("latin1", 0, 4) === "\x7fELF");
  return [...new Map(contents.map(([bytes, path]) => [hash("md5", bytes), path])).values()];
}

/** Requests the paths listed in a file at random, with Debian's wrk. */
export async function wrk(server, pathsFile, { seconds, connections }) {
  const script = join(import.meta.dirname, "random-paths.lua");
  const options = [
    "-t1",
    "--timeout",
    "30s",
    `-c${connections}`,
    `-d${seconds}s`,
    "-H",
    `x-apikey: ${server.token}`,
    "-s",
    script,
  ];
  const { stdout } = await promisify(execFile)("wrk", [...options, server.url, "--", pathsFile]);
  const result = JSON.parse(stdout.trim().split("\n").at(-1));
  if (result.failed > 0) throw new Error(`${result.failed} requests failed`);
  return result;
}
