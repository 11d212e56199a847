// A download's job. Its chunks wait in a folder of this machine; another machine that takes the job over starts afresh.
import { mkdir, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { codeOf } from "../../store/disk.ts";
import { type User, users } from "../../store/records/accounts.ts";
import type { Job } from "../../store/records/coordination.ts";
import { type Download, downloads, type Source } from "../../store/records/peers.ts";
import { files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { discard } from "../files/spool.ts";
import { submitFile } from "../files/submit.ts";
import { withLock } from "../locks.ts";
import { Refusal } from "../refusal.ts";
import { allPeers } from "./directory.ts";
import { Rebuild } from "./rebuild.ts";

const PROGRESS_INTERVAL = 400;
const CANCELLED = new Error("The download was cancelled.");

const partsFolder = (context: Context): string => join(context.settings.dataDir, "downloads");
const underWay = (_id: number) => ({ _id, endedAt: null });

export function withDownloadsLock<T>(context: Context, userId: string, work: () => Promise<T>): Promise<T> {
  return withLock(context, `downloads:${userId}`, work);
}

/** Removes this machine's chunks of downloads that have ended, here or elsewhere. */
export async function sweepParts(context: Context): Promise<void> {
  for (const name of await readdir(partsFolder(context)).catch(() => [])) {
    if (!/^\d{1,15}$/.test(name) || (await context.db(downloads).findOne(underWay(Number(name))))) continue;
    await rm(join(partsFolder(context), name), { recursive: true, force: true });
  }
}

export function listProblems(sources: readonly Pick<Source, "name" | "problem">[]): string {
  return sources.flatMap(({ name, problem }) => (problem ? `${name} (${problem})` : [])).join("; ");
}

async function end(context: Context, id: number, outcome: Partial<Download>): Promise<void> {
  await context.db(downloads).updateOne(underWay(id), { set: { ...outcome, endedAt: Date.now() } });
}

function failureOf(error: unknown): Download["failure"] {
  if (error instanceof Refusal) return { status: error.status, message: error.message };
  const isFull = codeOf(error) === "ENOSPC" || codeOf(error) === "EDQUOT";
  return isFull ? { status: 507, message: "The server's disk is full, so the download was given up." } : null;
}

async function fetchAndSubmit(context: Context, user: User, download: Download, signal: AbortSignal): Promise<void> {
  const { _id, sha256 } = download;
  // An earlier run may have been killed just after it submitted the file.
  const entry = await context.db(files).findOne({ sha256, userId: user._id });
  if (entry) return end(context, _id, { name: entry.fileName, size: entry.size, received: entry.size });

  const folder = join(partsFolder(context), String(_id));
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const rebuild = new Rebuild(context, user, download, await allPeers(context), folder);
  const save = async (): Promise<Download> => {
    const saved = await context.db(downloads).updateOne(underWay(_id), { set: rebuild.progress });
    if (saved) return saved;
    rebuild.stop(CANCELLED);
    throw CANCELLED;
  };
  let saving: Promise<unknown> = Promise.resolve();
  const timer = setInterval(() => {
    // While the store is away, the chunks keep coming.
    saving = saving.then(save).catch(() => undefined);
  }, PROGRESS_INTERVAL);
  signal.addEventListener("abort", () => rebuild.stop(signal.reason));
  if (signal.aborted) rebuild.stop(signal.reason);
  const result = await rebuild.run().finally(() => clearInterval(timer));
  try {
    const latest = await saving.then(save);
    if (!result) {
      const problems = listProblems(latest.sources);
      if (!problems) throw new Refusal(404, "No peer offers this file any more.");
      throw new Refusal(502, `No peer could deliver the file. Dropped: ${problems}.`);
    }
    await submitFile(context, { user, address: "" }, result.file, { name: result.name, private: latest.private });
    await end(context, _id, { name: result.name });
  } finally {
    if (result) await discard(result.file);
  }
}

async function run(context: Context, { target, userId }: Job, signal: AbortSignal): Promise<void> {
  const id = Number(target);
  // Under the lock, because the job is written a moment before its download.
  const download = await withDownloadsLock(context, userId, () => context.db(downloads).findOne(underWay(id)));
  const user = await context.db(users).get(userId);
  try {
    if (download && user) await fetchAndSubmit(context, user, download, signal);
    else await context.db(downloads).delete(underWay(id));
  } catch (error) {
    const failure = failureOf(error);
    if (failure) await end(context, id, { failure });
    else if (error !== CANCELLED) throw error;
  }
  await sweepParts(context);
}

export const transfer: JobKind = {
  name: "download",
  lane: "transfer",
  run,
  async giveUp(context, { target }) {
    const message = "The download broke off too many times and was given up.";
    await end(context, Number(target), { failure: { status: 500, message } });
    await sweepParts(context);
  },
};
