import { existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { syncPath } from "../disk.ts";
import { refuseNewer } from "../schema.ts";
import { DATABASE_FILE } from "../sqlite/store.ts";
import { Copier, type Entry, MANIFEST, readManifest, type Totals } from "./manifest.ts";

const UNFINISHED_DATABASE = `${DATABASE_FILE}.restoring`;

/** Checks each file against the manifest. The database gets its name last, so a restore that fails can be repeated. */
export async function restoreBackup(folder: string, dataDir: string): Promise<Totals> {
  if (existsSync(join(dataDir, DATABASE_FILE))) {
    throw new Error(`DATA_DIR ${dataDir} already holds an installation; move it away or choose another folder`);
  }
  await checkManifest(folder);
  await mkdir(dataDir, { recursive: true, mode: 0o700 });
  const copier = new Copier(dataDir);
  for await (const line of readManifest(folder)) {
    if (!("path" in line)) continue;
    const target = line.path === DATABASE_FILE ? UNFINISHED_DATABASE : line.path;
    const copied = await copier.copy(join(folder, line.path), target);
    if (copied?.sha256 === line.sha256) continue;
    await rm(join(dataDir, target), { force: true });
    throw new Error(`The backup is damaged: ${line.path} ${copied ? "has changed" : "is missing"}`);
  }
  // A log left by an earlier database would be replayed into this one.
  for (const suffix of ["-wal", "-shm"]) await rm(join(dataDir, DATABASE_FILE + suffix), { force: true });
  await copier.syncFolders();
  await rename(join(dataDir, UNFINISHED_DATABASE), join(dataDir, DATABASE_FILE));
  await syncPath(dataDir);
  return copier.totals;
}

async function checkManifest(folder: string): Promise<void> {
  let listed = 0;
  let promised: number | undefined;
  for await (const line of readManifest(folder)) {
    if ("format" in line) refuseNewer(line.format);
    else if ("files" in line) promised = line.files;
    else if (belongsInDataDir(line)) listed++;
    else throw new Error(`The backup is damaged: ${MANIFEST} names ${JSON.stringify(line.path)}`);
  }
  if (listed !== promised) throw new Error(`The backup is damaged: ${MANIFEST} is incomplete`);
}

const belongsInDataDir = ({ path }: Entry): boolean =>
  path === DATABASE_FILE || (/^(contents|feeds|rules)\//.test(path) && !path.split(/[/\\]/).includes(".."));
