// What a confined program is given, whichever way it is confined.
import { existsSync, realpathSync } from "node:fs";
import { getPriority, setPriority } from "node:os";
import { dirname, join, sep } from "node:path";
import { packagePath } from "../../package.ts";

/** A Node program. It has pipes on descriptors 0, 2 and 3. */
export interface Program {
  nodeArguments: string[];
  /** Files and folders that it may read, besides Lazaret's own code. */
  readable: string[];
  /** How far below this process's CPU priority it runs. */
  niceness: number;
  /** A browser needs more scratch space, and builds a sandbox of its own inside ours. */
  isBrowser?: boolean;
}

/** Nothing else is passed on, so that a parser's flaw cannot reach the database's address or any key. */
const HARMLESS_VARIABLES = ["TMPDIR", "TEMP", "TMP", "SystemRoot", "TZ", "LANG", "LD_LIBRARY_PATH"];
/** Not the package's folder as a whole, which is where DATA_DIR and an operator's .env usually are. */
const OWN_PARTS = ["package.json", "dist", "rules"];
const LOWEST_PRIORITY = 19;

export function harmlessVariables(): NodeJS.ProcessEnv {
  return Object.fromEntries(HARMLESS_VARIABLES.map((name) => [name, process.env[name]]));
}

/** Lazaret's code, and every folder in which Node would look for its dependencies. */
export function codePaths(): string[] {
  const paths = OWN_PARTS.map(packagePath);
  for (let folder = dirname(packagePath("package.json")); ; folder = dirname(folder)) {
    paths.push(join(folder, "node_modules"));
    if (folder === dirname(folder)) return paths;
  }
}

export const isInside = (path: string, folder: string): boolean => path === folder || path.startsWith(folder + sep);

/** Those that exist, with the targets of links, and without any that another one covers. */
export function outermost(paths: string[]): string[] {
  const all = [...new Set(paths.filter((path) => existsSync(path)).flatMap((path) => [path, realpathSync(path)]))];
  return all.filter((path) => !all.some((other) => other !== path && isInside(path, other)));
}

export function lowerPriority(pid: number | undefined, niceness: number): void {
  try {
    if (pid !== undefined) setPriority(pid, Math.min(getPriority() + niceness, LOWEST_PRIORITY));
  } catch {
    // Some sandboxes forbid it, and scans work all the same.
  }
}
