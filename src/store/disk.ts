// Calls that only touch names are synchronous here: each takes less time than handing it to another thread would.
import { randomUUID } from "node:crypto";
import { closeSync, constants, fsync, linkSync, mkdirSync, openSync } from "node:fs";
import { access, copyFile, readdir, rm, statfs, unlink } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { type LocalCopy, StoreFull, StoreUnavailable } from "./store.ts";

const LEAST_FREE_BYTES = 1024 * 1024;

export function codeOf(error: unknown): unknown {
  return typeof error === "object" && error !== null && "code" in error ? error.code : undefined;
}

export const diskFull = (cause: unknown): StoreFull => new StoreFull("The store's disk is full", { cause });

/** A full or read-only disk is no fault of the work in hand, which can be repeated once that is mended. */
export function rethrowDiskError(error: unknown): never {
  const code = codeOf(error);
  if (code === "ENOSPC" || code === "EDQUOT") throw diskFull(error);
  if (code === "EROFS" || code === "EACCES")
    throw new StoreUnavailable("DATA_DIR cannot be written to", { cause: error });
  throw error;
}

export function ignoreMissing(error: unknown): undefined {
  return codeOf(error) === "ENOENT" ? undefined : rethrowDiskError(error);
}

export async function checkFreeSpace(folder: string): Promise<void> {
  await access(folder, constants.W_OK).catch(rethrowDiskError);
  const disk = await statfs(folder);
  if (disk.blocks > 0 && disk.bavail * disk.bsize < LEAST_FREE_BYTES) throw diskFull(undefined);
}

/** Forces a file, or a folder's list of names, to the disk. */
export async function syncPath(path: string): Promise<void> {
  const descriptor = openSync(path, "r");
  await promisify(fsync)(descriptor).finally(() => closeSync(descriptor));
}

export async function removeFile(path: string): Promise<void> {
  await unlink(path).catch(ignoreMissing);
}

/** For files that never change: a hard link where the file system allows one. */
export async function linkOrCopy(source: string, target: string): Promise<void> {
  try {
    linkSync(source, target);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") await copyFile(source, target, constants.COPYFILE_FICLONE);
  }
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
      await removeFile(path);
    };
    this.#held.add(path);
    try {
      mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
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
