import { readdirSync, statSync } from "node:fs";
import { sep } from "node:path";
import { getSystemErrorMap } from "node:util";
import { messageOf } from "../log.ts";

export interface Target {
  /** Bytes, since a name on disk need not be UTF-8. */
  path: Buffer;
  /** Why it cannot be scanned, where that is known already. */
  error?: string;
}

export interface Targets {
  targets: Target[];
  /** Links, pipes and devices inside folders. One that is named on the command line is followed or refused. */
  skipped: number;
}

export function findTargets(paths: string[]): Targets {
  const found: Targets = { targets: [], skipped: 0 };
  for (const path of new Set(paths)) add(found, Buffer.from(path));
  return found;
}

function add(found: Targets, path: Buffer): void {
  try {
    if (!statSync(path).isDirectory()) {
      found.targets.push({ path });
      return;
    }
    const folder = path.toString().endsWith(sep) ? path : Buffer.concat([path, Buffer.from(sep)]);
    const entries = readdirSync(path, { encoding: "buffer", withFileTypes: true });
    for (const entry of entries.sort((a, b) => Buffer.compare(a.name, b.name))) {
      const inner = Buffer.concat([folder, entry.name]);
      if (entry.isDirectory()) add(found, inner);
      else if (entry.isFile()) found.targets.push({ path: inner });
      else found.skipped++;
    }
  } catch (error) {
    found.targets.push({ path, error: causeOf(error) });
  }
}

/** "no such file or directory", without the system call and the path around it. */
export function causeOf(error: unknown): string {
  const { code } = error as NodeJS.ErrnoException;
  return [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1] ?? messageOf(error);
}
