import { createHash } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { ignoreMissing, syncPath } from "../disk.ts";

/** JSON lines: a Header, an Entry for each file, and the Totals. It gets this name only once the backup is whole. */
export const MANIFEST = "manifest.jsonl";

export interface Header {
  format: number;
  createdAt: string;
}

export interface Entry {
  path: string;
  size: number;
  sha256: string;
}

export interface Totals {
  files: number;
  bytes: number;
}

export async function* readManifest(folder: string): AsyncGenerator<Header | Entry | Totals> {
  const handle = await open(join(folder, MANIFEST)).catch(ignoreMissing);
  if (!handle) throw new Error(`${folder} is not a finished backup: it has no ${MANIFEST}`);
  try {
    for await (const line of handle.readLines()) if (line.trim()) yield parseLine(line);
  } finally {
    await handle.close();
  }
}

function parseLine(line: string): Header | Entry | Totals {
  try {
    return { ...JSON.parse(line) };
  } catch {
    throw new Error(`The backup is damaged: ${MANIFEST} has a line that is not JSON`);
  }
}

/** Copies files into a folder, measuring each on the way. */
export class Copier {
  readonly totals: Totals = { files: 0, bytes: 0 };
  readonly #root: string;
  readonly #folders = new Set(["."]);

  constructor(root: string) {
    this.#root = root;
  }

  /** Undefined where `source` does not exist. `path` is relative to the root. */
  async copy(source: string, path: string): Promise<Entry | undefined> {
    const handle = await open(source).catch(ignoreMissing);
    if (!handle) return undefined;
    const target = join(this.#root, path);
    try {
      await mkdir(dirname(target), { recursive: true, mode: 0o700 });
      await pipeline(handle.createReadStream(), createWriteStream(target, { mode: 0o600 }));
    } finally {
      await handle.close();
    }
    return this.take(path);
  }

  /** Syncs and measures a file that is already in place. */
  async take(path: string): Promise<Entry> {
    await syncPath(join(this.#root, path));
    for (let folder = dirname(path); !this.#folders.has(folder); folder = dirname(folder)) this.#folders.add(folder);
    const stream = createReadStream(join(this.#root, path));
    const sha256 = await digest(stream);
    this.totals.files++;
    this.totals.bytes += stream.bytesRead;
    return { path, size: stream.bytesRead, sha256 };
  }

  async syncFolders(): Promise<void> {
    for (const folder of this.#folders) await syncPath(join(this.#root, folder));
  }
}

export async function digest(bytes: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of bytes) hash.update(chunk);
  return hash.digest("hex");
}
