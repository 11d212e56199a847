// Builds dist/ unless it already matches the source.
import { execSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

export const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** To standard error, since `npm pack` prints the tarball's name on standard output. */
export const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

/** The build's last step writes these, the second in place of what TypeScript made of it. */
const LAST_OUTPUT = "dist/bundled/LICENSES.txt";
const COMMAND = "dist/cli/main.js";
/** The bundles hold libraries, so they go stale with the lock file. */
const OTHER_SOURCES = ["tsconfig.json", "package-lock.json", "scripts/bundle.mjs", "src"];

export function buildIfStale() {
  const sources = [...OTHER_SOURCES, ...readdirSync("src", { recursive: true }).map((path) => join("src", path))];
  const builtAt = Math.min(changedAt(COMMAND), changedAt(LAST_OUTPUT));
  const isFresh = sources.every((path) => changedAt(path) < builtAt);
  if (!isFresh || !readFileSync(COMMAND, "utf8").includes("/bundled/")) run("npm run --silent build");
}
