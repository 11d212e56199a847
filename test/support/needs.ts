import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

export const sharedData = resolve(import.meta.dirname, "../../../shared/data");

export function findProgram(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** For `describe.skipIf`: says what a suite lacks. In CI nothing may be skipped, so there it throws. */
export function lacks(suite, what, found) {
  if (found) return false;
  if (process.env.CI_FULL_SUITE) throw new Error(`${suite} needs ${what}, which .ci/run did not provide`);
  process.stderr.write(`Skipping "${suite}": it needs ${what}.\n`);
  return true;
}

export const lacksPrograms = (suite, ...names) =>
  lacks(
    suite,
    names.join(", "),
    names.every((name) => findProgram(name)),
  );

export const lacksSharedData = (suite) => lacks(suite, "../shared/data", existsSync(sharedData));
