// Node's permission model: https://nodejs.org/api/permissions.html. SECURITY.md says what it does not stop.
import { statSync } from "node:fs";
import { join } from "node:path";
import { codePaths, outermost } from "./program.ts";

/** The loaders of addons look at these to tell glibc from musl, and a refusal throws even if the file is absent. */
const LIBC_CLUES = process.platform === "linux" ? ["/etc/alpine-release", "/usr/bin/ldd"] : [];

/** Reading is limited to these paths and the code. Writing and starting programs are refused. */
export function permissionFlags(readable: string[]): string[] {
  const paths = outermost([...codePaths(), ...readable]).map((path) =>
    statSync(path).isDirectory() ? join(path, "*") : path,
  );
  return [
    process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission",
    ...[...paths, ...LIBC_CLUES].map((path) => `--allow-fs-read=${path}`),
    // YARA-X is an addon, and the watchdog is a thread. Node warns about both at every start.
    "--allow-addons",
    "--allow-worker",
    "--no-warnings",
  ];
}
