import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

export const sharedData = resolve(import.meta.dirname, "../../../shared/data");

export function findProgram(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

function refuseInQuickProject(suite, what) {
  if (process.env.TEST_PROJECT !== "quick") return;
  const names = "*.browser.test.ts, *.tools.test.ts, *.mongodb.test.ts or *.corpus.test.ts";
  throw new Error(`"${suite}" needs ${what}, and npm test may need nothing. Move it to a file named ${names}.`);
}

function skip(suite, what) {
  process.stderr.write(`Skipping "${suite}": it needs ${what}.\n`);
  return true;
}

/** For `describe.skipIf`: says what a suite lacks. What .ci/run installs may not be missing there, so it throws. */
export function lacks(suite, what, found) {
  refuseInQuickProject(suite, what);
  if (found) return false;
  if (process.env.CI_FULL_SUITE) throw new Error(`${suite} needs ${what}, which .ci/run did not provide`);
  return skip(suite, what);
}

export const lacksPrograms = (suite, ...names) =>
  lacks(
    suite,
    names.join(", "),
    names.every((name) => findProgram(name)),
  );

/** The data is no part of the repository, so even .ci/run may be without it. */
export function lacksSharedData(suite) {
  refuseInQuickProject(suite, "../shared/data");
  return !existsSync(sharedData) && skip(suite, "../shared/data");
}
