// Builds dist/ unless it already matches the source.
import { execSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

export const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** To standard error, since `npm pack` prints the tarball's name on standard output. */
export const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

/** The build's last step writes this, in place of a module that imports the routes. */
const LAST_OUTPUT = "dist/client/operations.js";

export function buildIfStale() {
  const sources = ["tsconfig.json", "src", ...readdirSync("src", { recursive: true }).map((path) => join("src", path))];
  const builtAt = Math.min(changedAt("dist/cli/main.js"), changedAt(LAST_OUTPUT));
  const isFresh = sources.every((path) => changedAt(path) < builtAt);
  if (!isFresh || !readFileSync(LAST_OUTPUT, "utf8").startsWith("export")) run("npm run --silent build");
}
