import { hash, randomUUID } from "node:crypto";
import { constants } from "node:fs";
import { access, mkdir, mkdtemp, open, readdir, readFile, rename, rm, stat, utimes } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { VERSION } from "../package.ts";

/** Raised when the layout of a cached file, or the way that a list is read, changes. */
const FORMAT = 4;

export function fingerprintOf(...parts: unknown[]): string {
  return hash("sha256", JSON.stringify(parts)).slice(0, 32);
}

/** The name of whatever is made from exactly these inputs. */
export function cacheKey(...inputs: unknown[]): string {
  return fingerprintOf(VERSION, FORMAT, ...inputs);
}

/** A folder of files that can be made again. Processes share it, so each file appears whole or not at all. */
export class Cache {
  readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  async temporaryPath(): Promise<string> {
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    return this.path(`${randomUUID()}.tmp`);
  }

  async write(name: string, ...parts: (Buffer | string)[]): Promise<void> {
    const temporary = await this.temporaryPath();
    const file = await open(temporary, "w");
    try {
      for (const part of parts) await file.writeFile(part);
      await file.datasync();
      await rename(temporary, this.path(name));
    } finally {
      await file.close();
      await rm(temporary, { force: true });
    }
  }

  async readJson<T>(name: string): Promise<T | undefined> {
    try {
      return JSON.parse(await readFile(this.path(name), "utf8"));
    } catch {
      return undefined;
    }
  }

  /** Marks files as in use. False if one is gone. */
  async keep(names: string[]): Promise<boolean> {
    const now = new Date();
    const touch = (name: string) => utimes(this.path(name), now, now).catch(() => access(this.path(name)));
    return (await Promise.allSettled(names.map(touch))).every(({ status }) => status === "fulfilled");
  }

  async sweep(unusedSince: number): Promise<void> {
    for (const name of await readdir(this.folder)) {
      const usedAt = (await stat(this.path(name)).catch(() => undefined))?.mtimeMs ?? Number.POSITIVE_INFINITY;
      if (usedAt < unusedSince) await rm(this.path(name), { force: true });
    }
  }
}

export function installationCache(dataDir: string): Cache {
  return new Cache(join(dataDir, "cache", "intel"));
}

/** The installation's cache where there is one to write to, else the user's, else a folder for this run only. */
export async function borrowCache(dataDir: string): Promise<{ cache: Cache; isTemporary: boolean }> {
  const usersCache = () => new Cache(join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "lazaret"));
  const own = installationCache(dataDir);
  // A folder that merely has the default name, ./data, may be anybody's.
  const proof = dataDir === resolve("data") ? own.folder : dataDir;
  const choices = [() => stat(proof).then(() => own), usersCache];
  for (const choose of choices) {
    try {
      const cache = await choose();
      await mkdir(cache.folder, { recursive: true, mode: 0o700 });
      await access(cache.folder, constants.W_OK);
      return { cache, isTemporary: false };
    } catch {
      // Try the next place.
    }
  }
  return { cache: new Cache(await mkdtemp(join(tmpdir(), "lazaret-cache-"))), isTemporary: true };
}
