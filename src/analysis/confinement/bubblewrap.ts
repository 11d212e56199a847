// Linux namespaces through bwrap(1): a program sees only what is mounted for it, and has no network.
import { spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import type { Writable } from "node:stream";
import type { Started } from "./index.ts";
import { codePaths, harmlessVariables, isInside, lowerPriority, outermost, type Program } from "./program.ts";

interface Bubblewrap {
  path: string;
  /** Its usage text, which says what options this version has. */
  help: string;
}

/** The only place that can be written to. It is in memory, and goes with the process. */
const SCRATCH = "/scratch";
const SCRATCH_BYTES = { analysis: 64 * 1024 ** 2, browser: 512 * 1024 ** 2 };
/** Not all of /usr or /etc, where applications keep their data and their keys. */
const SYSTEM = [
  ...["/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/usr/share", "/nix/store"],
  ...["/etc/ld.so.cache", "/etc/localtime", "/etc/fonts", "/var/cache/fontconfig"],
];
const DEVICES = ["/dev/null", "/dev/zero", "/dev/random", "/dev/urandom"];
const NOBODY = "65534";
const ARGUMENTS_DESCRIPTOR = 4;
/** Half the weight of the server's session. Less would starve scans wherever other sessions are busy. */
const MAX_SESSION_NICENESS = 3;
const PROBE_MS = 30_000;

let found: Bubblewrap | { problem: string } | undefined;

/** Tried once, by running Node inside it: containers usually have the program yet deny it its namespaces. */
export function findBubblewrap(): Bubblewrap | { problem: string } {
  found ??= probe();
  return found;
}

function probe(): Bubblewrap | { problem: string } {
  if (process.platform !== "linux") return { problem: "bubblewrap runs only on Linux" };
  const folders = (process.env.PATH ?? "/usr/bin:/bin").split(delimiter).filter(Boolean);
  const path = folders.map((folder) => resolve(folder, "bwrap")).find((candidate) => existsSync(candidate));
  if (!path) return { problem: "bubblewrap is not installed" };
  const run = (args: string[]) => spawnSync(path, args, { env: variables(), encoding: "utf8", timeout: PROBE_MS });
  const bubblewrap = { path, help: run(["--help"]).stdout ?? "" };
  const trial = run([...optionsFor(bubblewrap, { readable: [] }), process.execPath, "--version"]);
  if (trial.status === 0) return bubblewrap;
  const said = trial.error?.message ?? trial.stderr.trim().split("\n")[0];
  return { problem: `bubblewrap does not work here (${said || `exit code ${trial.status}`})` };
}

export function startInBubblewrap(program: Program, dataDir: string | undefined): Started {
  const bubblewrap = findBubblewrap();
  if ("problem" in bubblewrap) throw new Error(`No confined process could start: ${bubblewrap.problem}.`);
  const options = optionsFor(bubblewrap, program, dataDir);
  const command = [bubblewrap.path, "--args", String(ARGUMENTS_DESCRIPTOR), process.execPath, ...program.nodeArguments];
  // A service manager signals every process of a service, and the server needs its scans to finish.
  const child = spawn("/bin/sh", ["-c", 'trap "" INT TERM HUP; exec "$@"', "sh", ...command], {
    env: variables(),
    stdio: ["pipe", "ignore", "pipe", "pipe", "pipe"],
    // In a session of its own it can neither type into the server's terminal nor signal the server's group.
    detached: true,
  });
  // bwrap waits for its options, so everything that it starts inherits this priority.
  lowerPriority(child.pid, program.niceness);
  lowerSessionPriority(child.pid, Math.min(program.niceness, MAX_SESSION_NICENESS));
  const pipe = child.stdio?.[ARGUMENTS_DESCRIPTOR] as Writable | undefined;
  pipe?.on("error", () => {}).end(`${options.join("\0")}\0`);
  const kill = (): void => {
    const isAlive = child.exitCode === null && child.signalCode === null;
    if (child.pid !== undefined && isAlive) process.kill(-child.pid, "SIGKILL");
  };
  return { child, kill };
}

function variables(): NodeJS.ProcessEnv {
  return { ...harmlessVariables(), TMPDIR: SCRATCH, TEMP: undefined, TMP: undefined, HOME: SCRATCH };
}

function optionsFor(
  { help }: Bubblewrap,
  { readable, isBrowser }: Pick<Program, "readable" | "isBrowser">,
  dataDir?: string,
): string[] {
  const ifKnown = (option: string, ...values: string[]) => (help.includes(`${option} `) ? [option, ...values] : []);
  const readOnly = (paths: string[]) => paths.flatMap((path) => ["--ro-bind", path, path]);
  const secret = dataDir && existsSync(dataDir) ? realpathSync(dataDir) : undefined;
  const isInSecret = (path: string) => secret !== undefined && isInside(realpathSync(path), secret);
  const wanted = [...SYSTEM, process.execPath, ...libraryFolders(), ...codePaths(), ...readable].filter((path) =>
    existsSync(path),
  );
  const shown = outermost(wanted.filter((path) => !isInSecret(path)));
  const hidden = secret ? placesOf(secret, shown) : [];
  const scratchBytes = SCRATCH_BYTES[isBrowser ? "browser" : "analysis"];
  return [
    ["--unshare-all", "--unshare-user", "--die-with-parent", "--cap-drop", "ALL"],
    ["--uid", NOBODY, "--gid", NOBODY, "--hostname", "lazaret", "--chdir", "/"],
    isBrowser ? [] : ifKnown("--disable-userns"),
    readOnly(shown),
    hidden.flatMap((path) => ["--tmpfs", path]),
    readOnly(outermost(wanted.filter(isInSecret))),
    DEVICES.flatMap((path) => ["--dev-bind", path, path]),
    ["--proc", "/proc"],
    [...ifKnown("--size", String(scratchBytes)), "--tmpfs", SCRATCH],
    [...hidden, ...(isBrowser ? [] : ["/proc"]), "/"].flatMap((path) => ["--remount-ro", path]),
  ].flat();
}

/** Everywhere that a folder shows through these mounts. /lib, for one, is often /usr/lib again. */
function placesOf(folder: string, mounts: string[]): string[] {
  return mounts.flatMap((mount) => {
    const real = realpathSync(mount);
    return isInside(folder, real) ? [join(mount, folder.slice(real.length))] : [];
  });
}

let libraries: string[] | undefined;

/** Where this Node's shared libraries are, which for conda's or Homebrew's is outside the system's folders. */
function libraryFolders(): string[] {
  libraries ??= [
    ...new Set(
      readFileSync("/proc/self/maps", "utf8")
        .match(/\/.*\.so(?:\.\d+)*$/gm)
        ?.map(dirname),
    ),
  ];
  return libraries;
}

/** Where the kernel shares out the CPU by session (sched(7), "autogroup"), a process's own priority counts for little. */
function lowerSessionPriority(pid: number | undefined, niceness: number): void {
  try {
    writeFileSync(`/proc/${pid}/autogroup`, String(niceness));
  } catch {
    // This kernel does not.
  }
}
