// Installs and builds whatever is missing or stale, so that `npm start`, `npm test` and `npm pack` work in a fresh clone.

import { existsSync } from "node:fs";
import { buildIfStale, changedAt, run } from "./build.mjs";
import { installNativeYara } from "./native-yara.mjs";

// `prepare` also runs at the end of an install, which must not start another.
const needsInstall =
  process.env.npm_lifecycle_event === "prepare"
    ? !existsSync("node_modules/typescript")
    : changedAt("package-lock.json") > changedAt("node_modules/.package-lock.json") ||
      !existsSync("node_modules/typescript");

// An installed package comes built, with no source.
if (existsSync("src")) {
  // Every dependency ships prebuilt, so none needs its install script or a compiler.
  if (needsInstall) run("npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --no-global");
  if (process.env.npm_lifecycle_event !== "prepare") installNativeYara({ once: true });
  buildIfStale();
}
