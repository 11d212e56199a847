import { randomUUID } from "node:crypto";
import { constants } from "node:fs";
import { copyFile, link, mkdir, open, readdir, rm, statfs } from "node:fs/promises";
import { join } from "node:path";
import { type LocalCopy, StoreFull } from "./store.ts";

const LEAST_FREE_BYTES = 1024 * 1024;

export function codeOf(error: unknown): unknown {
  return typeof error === "object" && error !== null && "code" in error ? error.code : undefined;
}

export const diskFull = (cause: unknown): StoreFull => new StoreFull("The store's disk is full", { cause });

export function rethrowDiskError(error: unknown): never {
  throw codeOf(error) === "ENOSPC" || codeOf(error) === "EDQUOT" ? diskFull(error) : error;
}

export function ignoreMissing(error: unknown): undefined {
  return codeOf(error) === "ENOENT" ? undefined : rethrowDiskError(error);
}

export async function checkFreeSpace(folder: string): Promise<void> {
  const disk = await statfs(folder);
  if (disk.blocks > 0 && disk.bavail * disk.bsize < LEAST_FREE_BYTES) throw diskFull(undefined);
}

/** Forces a file, or a folder's list of names, to the disk. */
export async function syncPath(path: string): Promise<void> {
  const handle = await open(path, "r");
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** For files that never change: a hard link where the file system allows one. */
export async function linkOrCopy(source: string, target: string): Promise<void> {
  await link(source, target).catch((error) =>
    codeOf(error) === "EEXIST" ? undefined : copyFile(source, target, constants.COPYFILE_FICLONE),
  );
}

/** The store's short-lived files. A name starts with its time, because a hard link has none of its own. */
export class Scratch {
  readonly #folder: string;
  readonly #held = new Set<string>();

  constructor(dataDir: string) {
    this.#folder = join(dataDir, "scratch");
  }

  async create(fill: (path: string) => Promise<void>): Promise<LocalCopy> {
    const path = join(this.#folder, `${Date.now()}-${randomUUID()}`);
    const release = async (): Promise<void> => {
      this.#held.delete(path);
      await rm(path, { force: true });
    };
    this.#held.add(path);
    try {
      await mkdir(this.#folder, { recursive: true, mode: 0o700 });
      await fill(path);
    } catch (error) {
      await release();
      rethrowDiskError(error);
    }
    return { path, release };
  }

  async sweep(before: number): Promise<void> {
    for (const name of (await readdir(this.#folder).catch(ignoreMissing)) ?? []) {
      const path = join(this.#folder, name);
      if (Number.parseInt(name, 10) < before && !this.#held.has(path)) await rm(path, { force: true });
    }
  }
}
