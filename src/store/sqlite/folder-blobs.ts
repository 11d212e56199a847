import { existsSync, mkdirSync, readFileSync, renameSync, utimesSync } from "node:fs";
import { copyFile, mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { codeOf, ignoreMissing, linkOrCopy, removeFile, rethrowDiskError, type Scratch, syncPath } from "../disk.ts";
import type { Blobs, Bucket, LocalCopy } from "../store.ts";
import { checkBlobKey } from "../values.ts";
import { Holds } from "./holds.ts";

/** Relative to DATA_DIR. */
export const blobPath = (bucket: Bucket, key: string): string => `${bucket}/${checkBlobKey(key).slice(0, 2)}/${key}`;

/** One file a key, in 256 subfolders. A file gets its name only once all its bytes are on the disk. */
export class FolderBlobs implements Blobs {
  readonly #dataDir: string;
  readonly #bucket: Bucket;
  readonly #folder: string;
  readonly #scratch: Scratch;

  constructor(dataDir: string, bucket: Bucket, scratch: Scratch) {
    this.#dataDir = dataDir;
    this.#bucket = bucket;
    this.#folder = join(dataDir, bucket);
    this.#scratch = scratch;
  }

  async adopt(key: string, path: string): Promise<void> {
    const target = this.#path(key);
    try {
      if (existsSync(target) && touch(target)) await removeFile(path);
      else await this.#moveIn(path, target);
      // Also for a file that was there: whoever put it there may not have synced its name yet.
      await syncPath(dirname(target));
    } catch (error) {
      rethrowDiskError(error);
    }
  }

  async size(key: string): Promise<number | undefined> {
    return (await stat(this.#path(key)).catch(ignoreMissing))?.size;
  }

  async read(key: string, range?: { start: number; end: number }): Promise<Readable | undefined> {
    const handle = await open(this.#path(key)).catch(ignoreMissing);
    if (!handle) return undefined;
    if (!range) return handle.createReadStream();
    if (range.start < range.end) return handle.createReadStream({ start: range.start, end: range.end - 1 });
    await handle.close();
    return Readable.from([], { objectMode: false });
  }

  /** Reading a small file takes less time than handing the read to another thread. */
  async readWhole(key: string): Promise<Buffer | undefined> {
    try {
      return readFileSync(this.#path(key));
    } catch (error) {
      return ignoreMissing(error);
    }
  }

  async localCopy(key: string): Promise<LocalCopy | undefined> {
    const source = this.#path(key);
    return this.#scratch.create((path) => linkOrCopy(source, path)).catch(ignoreMissing);
  }

  async delete(key: string): Promise<void> {
    const path = this.#path(key);
    for (const hold of await new Holds(this.#dataDir).folders()) {
      const kept = this.#path(key, hold);
      await mkdir(dirname(kept), { recursive: true })
        .then(() => linkOrCopy(path, kept))
        .catch(ignoreMissing);
    }
    await rm(path, { force: true });
  }

  async *list(): AsyncIterable<{ key: string; storedAt: number }> {
    const subfolders = (await readdir(this.#folder).catch(ignoreMissing)) ?? [];
    for (const subfolder of subfolders.filter((name) => /^[0-9a-f]{2}$/.test(name))) {
      for (const key of await readdir(join(this.#folder, subfolder))) {
        if (!key.startsWith(subfolder) || !/^[0-9a-f]+$/.test(key)) continue;
        const file = await stat(this.#path(key)).catch(ignoreMissing);
        if (file) yield { key, storedAt: Math.round(file.mtimeMs) };
      }
    }
  }

  #path(key: string, root = this.#dataDir): string {
    return join(root, blobPath(this.#bucket, key));
  }

  async #moveIn(path: string, target: string): Promise<void> {
    if (mkdirSync(dirname(target), { recursive: true, mode: 0o700 })) {
      await Promise.all([syncPath(this.#folder), syncPath(dirname(this.#folder))]);
    }
    try {
      await syncAndRename(path, target);
    } catch (error) {
      if (codeOf(error) !== "EXDEV") throw error;
      const copy = await this.#scratch.create((near) => copyFile(path, near));
      await syncAndRename(copy.path, target).finally(copy.release);
      await removeFile(path);
    }
  }
}

/** False where the file has gone. */
function touch(path: string): boolean {
  try {
    utimesSync(path, new Date(), new Date());
    return true;
  } catch (error) {
    return ignoreMissing(error) ?? false;
  }
}

async function syncAndRename(path: string, target: string): Promise<void> {
  touch(path);
  await syncPath(path);
  renameSync(path, target);
}
