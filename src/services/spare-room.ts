// SQLite has to write in order to delete, so a file of padding keeps room for that on a disk that anything may fill.
import { randomBytes } from "node:crypto";
import { rm, stat, statfs, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Context } from "./context.ts";
import { inTurn } from "./locks.ts";

/** Twice what the write-ahead log grows to between checkpoints. */
const PADDING_BYTES = 8 * 1024 ** 2;
const LARGEST_SHARE_OF_DISK = 1 / 8;

const paddingPath = (context: Context): string => join(context.settings.dataDir, "spare-room");

async function measure(context: Context): Promise<{ free: number; padding: number }> {
  const { blocks, bavail, bsize } = await statfs(context.settings.dataDir);
  return { free: bavail * bsize, padding: Math.min(PADDING_BYTES, Math.floor(blocks * LARGEST_SHARE_OF_DISK) * bsize) };
}

/** Takes as much as fits. Random bytes, because some file systems store zeros in no space. */
async function pad(context: Context): Promise<void> {
  const held = (await stat(paddingPath(context)).catch(() => undefined))?.size ?? 0;
  const missing = (await measure(context)).padding - held;
  if (missing > 0) await writeFile(paddingPath(context), randomBytes(missing), { flag: "a" }).catch(() => undefined);
}

export async function keepSpareRoom(context: Context): Promise<void> {
  if (context.store.kind === "sqlite") await inTurn(paddingPath(context), () => pad(context));
}

/** For what cures a full disk: logging in, downloading and deleting. Not re-entrant. */
export async function withSpareRoom<T>(context: Context, work: () => Promise<T>): Promise<T> {
  if (context.store.kind !== "sqlite") return work();
  const { free, padding } = await measure(context);
  // Twice, since another call may have the padding out just now.
  if (free >= 2 * padding) return work();
  return inTurn(paddingPath(context), async () => {
    await rm(paddingPath(context), { force: true });
    return work().finally(() => pad(context));
  });
}
