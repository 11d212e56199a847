import { statfs } from "node:fs/promises";
import { above } from "../../store/query.ts";
import { state } from "../../store/records/coordination.ts";
import { files, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Chore } from "../feature.ts";
import { pause } from "../jobs/queue.ts";
import { HOUR, isoTime } from "../time.ts";

/** With more entries than this, the dashboard shows the last census rather than taking one. */
export const COUNTED_LIVE = 2000;
const BATCH = 100;
/** Counting a large installation rests this many times as long as it works, so that requests hardly notice. */
const REST = 9;

interface Census {
  fileEntries: number;
  urlEntries: number;
  /** Bytes are stored once, however many entries they have. */
  distinctFiles: number;
  bytes: number;
  countedAt: string;
}

export interface Storage {
  store: Context["store"]["kind"];
  /** Null until a large installation's first census. */
  census: Census | null;
  /** The disk of this process's DATA_DIR. */
  disk: { free: number; total: number } | null;
}

async function takeCensus(context: Context, rest = 0): Promise<Census> {
  const contents = { distinctFiles: 0, bytes: 0 };
  for (let last: string | undefined = ""; last !== undefined; ) {
    context.closing.throwIfAborted();
    const startedAt = performance.now();
    const batch: { sha256: string; size: number }[] = await context
      .db(files)
      .select(["sha256", "size"], { sha256: above(last) }, { order: ["sha256"], limit: BATCH });
    for (const size of new Map(batch.map(({ sha256, size }) => [sha256, size])).values()) {
      contents.distinctFiles++;
      contents.bytes += size;
    }
    last = batch.at(-1)?.sha256;
    if (rest > 0 && batch.length === BATCH) await pause(context, "census", rest * (performance.now() - startedAt));
  }
  const entries = { fileEntries: await context.db(files).count({}), urlEntries: await context.db(urls).count({}) };
  return { ...entries, ...contents, countedAt: isoTime(Date.now()) };
}

export const census: Chore = {
  name: "census",
  every: 6 * HOUR,
  run: async (context) =>
    context.db(state).put({ _id: "census", json: JSON.stringify(await takeCensus(context, REST)) }),
};

async function latestCensus(context: Context): Promise<Census | null> {
  const entries = (await context.db(files).count({}, COUNTED_LIVE)) + (await context.db(urls).count({}, COUNTED_LIVE));
  if (entries < COUNTED_LIVE) return takeCensus(context);
  return JSON.parse((await context.db(state).get("census"))?.json ?? "null");
}

export async function storageOf(context: Context): Promise<Storage> {
  const disk = await statfs(context.settings.dataDir).catch(() => null);
  return {
    store: context.store.kind,
    census: await latestCensus(context),
    disk: disk && { free: disk.bavail * disk.bsize, total: disk.blocks * disk.bsize },
  };
}
