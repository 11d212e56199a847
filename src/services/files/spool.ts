// Bytes on their way in: written to a temporary file and hashed as they pass.
import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { type FileHandle, open, readdir, stat } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import type { Hashes } from "../../analysis/report.ts";
import { formatBytes } from "../../format.ts";
import { removeFile, rethrowDiskError } from "../../store/disk.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { badInput, type Refusal, tooLarge } from "../refusal.ts";
import { HOUR } from "../time.ts";

export interface Spooled extends Hashes {
  path: string;
  size: number;
}

/** An upload up to this size is written once, from memory. */
export const HELD_BYTES = 512 * 1024;
const THIS_HOST = sha256Of(hostname()).slice(0, 8);
const spoolFolder = (context: Context): string => join(context.settings.dataDir, "tmp");

export function fileTooLarge({ settings }: Context): Refusal {
  return tooLarge(
    `The file is larger than the limit of ${formatBytes(settings.maxFileSize)} (${settings.maxFileSize} bytes).`,
  );
}

/** The caller hands the result to `submitFile`, or discards it. */
export async function spool(context: Context, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<Spooled> {
  const path = join(spoolFolder(context), `upload-${THIS_HOST}-${process.pid}-${randomUUID()}`);
  const hashers = (["md5", "sha1", "sha256", "sha512"] as const).map((name) => [name, createHash(name)] as const);
  const held: Buffer[] = [];
  let file: FileHandle | undefined;
  let size = 0;
  try {
    mkdirSync(spoolFolder(context), { recursive: true });
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > context.settings.maxFileSize) throw fileTooLarge(context);
      if (!file && size > HELD_BYTES) {
        file = await open(path, "wx", 0o600);
        await file.appendFile(Buffer.concat(held.splice(0)));
      }
      // The source may fill the same buffer again, so what is held is a copy.
      if (!file) held.push(Buffer.from(chunk));
      const written = file?.appendFile(chunk);
      for (const [, hasher] of hashers) hasher.update(chunk);
      await written;
    }
    if (size === 0) throw badInput("The file is empty.");
    if (!file) writeFileSync(path, Buffer.concat(held), { flag: "wx", mode: 0o600 });
  } catch (error) {
    await discard({ path }).catch(() => {});
    rethrowDiskError(error);
  } finally {
    await file?.close();
  }
  const hashes = Object.fromEntries(hashers.map(([name, hasher]) => [name, hasher.digest("hex")]));
  return { path, size, ...(hashes as unknown as Hashes) };
}

export async function discard({ path }: Pick<Spooled, "path">): Promise<void> {
  if (existsSync(path)) await removeFile(path);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Removes the uploads of processes that were killed while receiving them. */
export async function sweepSpool(context: Context): Promise<void> {
  const startedAt = Date.now() - process.uptime() * 1000;
  for (const name of await readdir(spoolFolder(context)).catch(() => [])) {
    const [prefix, host, pid] = name.split("-");
    const path = join(spoolFolder(context), name);
    const changedAt = prefix === "upload" && (await stat(path).catch(() => undefined))?.mtimeMs;
    if (!changedAt) continue;
    // In a container, each start has the same pid.
    const isOrphan =
      host === THIS_HOST && (Number(pid) === process.pid ? changedAt < startedAt : !isRunning(Number(pid)));
    if (isOrphan || changedAt < Date.now() - HOUR) await discard({ path });
  }
}
