import { existsSync } from "node:fs";
import { appendFile, mkdir, readdir, realpath, rename, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ignoreMissing, Scratch, syncPath } from "../disk.ts";
import { refuseNewer } from "../schema.ts";
import { Connection } from "../sqlite/connection.ts";
import { blobPath, FolderBlobs } from "../sqlite/folder-blobs.ts";
import { type Hold, Holds } from "../sqlite/holds.ts";
import { DATABASE_FILE, requireInstallation, SqliteStore } from "../sqlite/store.ts";
import { BUCKETS } from "../store.ts";
import { Copier, type Entry, type Header, MANIFEST, type Totals } from "./manifest.ts";

/** How long an upload that has written its entry gets to store its bytes. */
const UPLOAD_WAIT_MS = 5000;

export interface BackupResult extends Totals {
  /** Contents that entries name and the installation itself lacks, or holds with other bytes. */
  damaged: string[];
}

/** Copies a SQLite installation, which may be running, into a new or empty folder. */
export async function createBackup(dataDir: string, folder: string): Promise<BackupResult> {
  requireInstallation(dataDir);
  if ((await readdir(folder).catch(ignoreMissing))?.length) throw new Error(`${folder} is not empty`);
  const store = new SqliteStore(dataDir);
  let hold: Hold | undefined;
  try {
    const format = (await store.storedVersion()) ?? 1;
    refuseNewer(format);
    const rules = await filesUnder(dataDir, "rules");
    await mkdir(folder, { recursive: true, mode: 0o700 });
    // Hold first, snapshot second: every content that the snapshot names is then either in place or held.
    hold = await new Holds(dataDir).begin();
    await store.snapshot(join(folder, DATABASE_FILE));
    const backup = new Backup(folder, [dataDir, hold.folder]);
    await backup.begin({ format, createdAt: new Date().toISOString() });
    for (const path of rules) await backup.add(path);
    await backup.addBlobs();
    await backup.addLateContents();
    await hold.renew();
    return await backup.finish();
  } finally {
    await hold?.release();
    await store.close();
  }
}

class Backup {
  readonly #folder: string;
  readonly #sources: string[];
  readonly #copier: Copier;
  readonly #manifest: string;
  readonly #damaged: string[] = [];

  constructor(folder: string, sources: string[]) {
    this.#folder = folder;
    this.#sources = sources;
    this.#copier = new Copier(folder);
    this.#manifest = join(folder, `${MANIFEST}.partial`);
  }

  async begin(header: Header): Promise<void> {
    await this.#note(header);
    await this.#note(await this.#copier.take(DATABASE_FILE));
  }

  /** False where no source has the file. */
  async add(path: string, expectedSha256?: string): Promise<boolean> {
    if (existsSync(join(this.#folder, path))) return true;
    for (const source of this.#sources) {
      const entry = await this.#copier.copy(join(source, path), path);
      if (!entry) continue;
      if (expectedSha256 && entry.sha256 !== expectedSha256) this.#damaged.push(expectedSha256);
      await this.#note(entry);
      return true;
    }
    return false;
  }

  async addBlobs(): Promise<void> {
    for (const source of this.#sources) {
      for (const bucket of BUCKETS) {
        for await (const { key } of new FolderBlobs(source, bucket, new Scratch(source)).list()) {
          await this.add(blobPath(bucket, key), key);
        }
      }
    }
  }

  /** Checks the snapshot's entries against what was copied. */
  async addLateContents(): Promise<void> {
    const deadline = Date.now() + UPLOAD_WAIT_MS;
    const snapshot = new Connection(join(this.#folder, DATABASE_FILE));
    try {
      if (!snapshot.value("SELECT 1 FROM sqlite_schema WHERE name = 'files'")) return;
      for (const [key] of snapshot.rows<[string]>("SELECT DISTINCT doc ->> 'sha256' FROM files")) {
        let found = await this.add(blobPath("contents", key), key);
        while (!found && Date.now() < deadline)
          found = await sleep(100).then(() => this.add(blobPath("contents", key), key));
        if (!found) this.#damaged.push(key);
      }
    } finally {
      snapshot.close();
    }
  }

  async finish(): Promise<BackupResult> {
    await this.#note(this.#copier.totals);
    await this.#copier.syncFolders();
    await syncPath(this.#manifest);
    await rename(this.#manifest, join(this.#folder, MANIFEST));
    await syncPath(this.#folder);
    return { ...this.#copier.totals, damaged: this.#damaged };
  }

  #note(line: Header | Entry | Totals): Promise<void> {
    return appendFile(this.#manifest, `${JSON.stringify(line)}\n`);
  }
}

/** Follows links, because a link's target may not exist where the backup is restored. */
async function filesUnder(root: string, path: string, ancestors: string[] = []): Promise<string[]> {
  const found = await stat(join(root, path)).catch(ignoreMissing);
  if (!found?.isDirectory()) return found?.isFile() ? [path] : [];
  const real = await realpath(join(root, path));
  if (ancestors.includes(real)) return [];
  const names = await readdir(real);
  return (await Promise.all(names.map((name) => filesUnder(root, `${path}/${name}`, [...ancestors, real])))).flat();
}
