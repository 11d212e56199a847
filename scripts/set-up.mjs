// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work in a fresh clone.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command) => execSync(command, { stdio: "inherit" });

// An installed package comes built, with no source.
if (existsSync("src")) {
  const sources = ["tsconfig.json", ...readdirSync("src", { recursive: true }).map((path) => join("src", path))];
  const needsBuild = sources.some((path) => changedAt(path) > changedAt("dist/cli/main.js"));
  const needsInstall = changedAt("package-lock.json") > changedAt("node_modules/.package-lock.json");
  // Every dependency ships prebuilt, so none needs its install script or a compiler.
  if (needsInstall) run("npm ci --include=dev --ignore-scripts --no-audit --no-fund");
  if (needsInstall || needsBuild) run("npm run --silent build");
}
