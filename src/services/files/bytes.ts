// Stored bytes are checked against their SHA-256 before they are used, so that damage is named and never served.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import type { Readable } from "node:stream";
import type { FileEntry } from "../../store/records/submissions.ts";
import { DamagedContent, type LocalCopy } from "../../store/store.ts";
import type { Context } from "../context.ts";
import { conflict, notFound, type Refusal } from "../refusal.ts";
import { settle } from "../reports/settle.ts";
import { Subject } from "../reports/subject.ts";
import { fileKind, type StoredFile } from "./records.ts";
import { HELD_BYTES, type Spooled } from "./spool.ts";

/** A stretch of a larger file is read on trust, unless the file is known to be damaged: its cost must not grow. */
const ALWAYS_CHECKED = 1024 ** 2;

export const noSuchFile = (): Refusal => notFound("No file with that hash is known here.");
const damagedFile = (): Refusal =>
  conflict("The stored copy of this file is damaged. Uploading the file again repairs it.");

function ifWhole<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) => (error instanceof DamagedContent ? undefined : Promise.reject(error)));
}

async function hasDigest(bytes: Readable | undefined, sha256: string): Promise<boolean> {
  const hasher = createHash("sha256");
  for await (const chunk of bytes ?? []) hasher.update(chunk);
  return bytes !== undefined && hasher.digest("hex") === sha256;
}

async function isIntact(context: Context, sha256: string): Promise<boolean> {
  return (await ifWhole(hasDigest(await context.store.contents.read(sha256), sha256))) ?? false;
}

/** Looks again under the lock, since an upload may have repaired the bytes. Says whether they are damaged. */
export async function noteDamage(file: StoredFile): Promise<boolean> {
  const { context, head, id: sha256 } = file;
  if (await isIntact(context, sha256)) return false;
  if (!head.damagedAt) context.log.error({ sha256 }, "A stored file does not match its SHA-256");
  head.damagedAt ??= Date.now();
  return true;
}

function refuseDamaged(context: Context, sha256: string): Promise<never> {
  return Subject.change(context, fileKind, sha256, async (file) => {
    if (file.entries.length === 0) throw noSuchFile();
    if (await noteDamage(file)) await settle(file);
    throw damagedFile();
  });
}

/** Takes over an upload. Where the store has these bytes already, it keeps them only if they are whole. */
export async function storeBytes(file: StoredFile, upload: Spooled): Promise<void> {
  const { context, id: sha256 } = file;
  if (file.entries.length > 0 && !(await isIntact(context, sha256))) await context.store.contents.delete(sha256);
  await context.store.contents.adopt(sha256, upload.path);
  file.head.damagedAt = undefined;
}

/** A small file is read into memory, which costs less than a copy. Undefined where it is gone or in pieces. */
export async function uncheckedSample(
  { store }: Context,
  { sha256, size }: Pick<FileEntry, "sha256" | "size">,
): Promise<(LocalCopy & { bytes?: Buffer }) | undefined> {
  if (size > HELD_BYTES) return ifWhole(store.contents.localCopy(sha256));
  const bytes = await ifWhole(store.contents.readWhole(sha256));
  return bytes?.length === size ? { path: sha256, bytes, release: async () => {} } : undefined;
}

/** Gives `use` a path that an analysis process can read. */
export async function withCheckedCopy<T>(
  context: Context,
  sha256: string,
  use: (path: string) => Promise<T>,
): Promise<T> {
  const copy = await ifWhole(context.store.contents.localCopy(sha256));
  try {
    if (copy && (await hasDigest(createReadStream(copy.path), sha256))) return await use(copy.path);
  } finally {
    await copy?.release();
  }
  return refuseDamaged(context, sha256);
}

/** Refuses before the first byte is sent, while an error can still be answered. */
export async function checkContent(context: Context, sha256: string): Promise<void> {
  if (!(await isIntact(context, sha256))) await refuseDamaged(context, sha256);
}

export async function readContent(
  context: Context,
  { sha256, size }: Pick<FileEntry, "sha256" | "size">,
  range?: { start: number; end: number },
): Promise<Readable> {
  if (!range || size <= ALWAYS_CHECKED) await checkContent(context, sha256);
  else if ((await Subject.read(context, fileKind, sha256))?.head.damagedAt) throw damagedFile();
  const stream = await context.store.contents.read(sha256, range);
  if (!stream) throw noSuchFile();
  return stream;
}
