import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync, rmSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { temporaryFolder } from "../support/folders.ts";
import { findProgram, lacks } from "../support/needs.ts";
import { until } from "./processes.ts";

export const MB = 1024 ** 2;
export const FULL = { statusMessage: expect.stringMatching(/disk is full/) };

// The mount is private to the process, and ends with it.
const mounting = (folder, size, ...command) => [
  ...["--user", "--map-root-user", "--mount", "sh", "-c"],
  ...[`mount -t tmpfs -o size=${size} tmpfs "$0" && exec "$@" > "$0/log"`, folder, ...command],
];

const mayMount = spawnSync("unshare", mounting(temporaryFolder(), MB, "true")).status === 0;
export const lacksMounts = (suite) => lacks(suite, "the right to mount a tmpfs with unshare", mayMount);

/** Runs a command with `folder`, and its log, on a disk of its own. Resolves when the log matches `ready`. */
export async function onSmallDisk(folder, size, command, env, ready) {
  const child = spawn("unshare", mounting(folder, size, ...command), { env, stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(child, "exit");
  onTestFinished(() => child.kill("SIGKILL") && exited);
  const path = (name) => join(`/proc/${child.pid}/root`, folder, name);
  const free = () => statfsSync(path("")).bavail * statfsSync(path("")).bsize;
  await until(() => expect(readFileSync(path("log"), "utf8")).toMatch(ready));
  return {
    path,
    said: ready.exec(readFileSync(path("log"), "utf8"))[1],
    fill(leaving = 0) {
      while (free() > leaving) appendFileSync(path("filler"), Buffer.alloc(Math.min(free() - leaving, 16 * MB)));
    },
    /** Files that are open stay writable, as they do when a folder's rights change. */
    setReadOnly(isReadOnly) {
      const script = isReadOnly ? 'mount --bind "$0" "$0" && mount -o remount,bind,ro "$0"' : 'umount --lazy "$0"';
      execFileSync("nsenter", [
        "-t",
        String(child.pid),
        "-U",
        "-m",
        "--preserve-credentials",
        "sh",
        "-c",
        script,
        folder,
      ]);
    },
    empty: () => rmSync(path("filler")),
  };
}

export async function mongodOnSmallDisk(folder, port, extraArguments = []) {
  const options = ["--dbpath", folder, "--port", String(port), "--bind_ip", "127.0.0.1", "--nounixsocket"];
  const command = [findProgram("mongod"), ...options, "--wiredTigerCacheSizeGB", "0.25", ...extraArguments];
  const disk = await onSmallDisk(folder, 800 * MB, command, process.env, /Waiting for connections/);
  return { ...disk, url: `mongodb://127.0.0.1:${port}` };
}
