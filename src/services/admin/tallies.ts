// Verdicts are counted as they are given, so that the dashboard never has to read the entries.
// The counts gather in memory for a moment, so a kill may lose the last few.
import type { Verdict } from "../../analysis/report.ts";
import { messageOf } from "../../log.ts";
import { oneOf } from "../../store/query.ts";
import { verdictTallies } from "../../store/records/statistics.ts";
import type { Entry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Judged } from "../feature.ts";
import { inTurn } from "../locks.ts";
import { DAY, isoTime } from "../time.ts";

export const KINDS = ["file", "url"] as const;
type Kind = (typeof KINDS)[number];
type Verdicts = Record<Verdict, number>;

export interface Day extends Verdicts {
  /** In UTC. */
  date: string;
  files: number;
  urls: number;
}

const SAVE_DELAY = 250;
const NONE: Verdicts = { malicious: 0, suspicious: 0, incomplete: 0, undetected: 0 };
const dateOf = (time: number): string => isoTime(time).slice(0, 10);
const totalOf = (verdicts: Verdicts): number => Object.values(verdicts).reduce((sum, count) => sum + count, 0);

/** By the id of the record that they will be added to. */
const unsaved = new WeakMap<Context["settings"], Map<string, Verdicts>>();

export function tally(context: Context, kind: Kind, { entry, before, wasScanned }: Judged<Entry, unknown>): void {
  const { verdict } = entry;
  if (verdict === null) return;
  const day = `${kind}:${dateOf(entry.createdAt)}`;
  if (wasScanned) unsavedOf(context, `${kind}:scans`)[verdict]++;
  if (verdict !== before) unsavedOf(context, day)[verdict]++;
  if (before && verdict !== before) unsavedOf(context, day)[before]--;
}

function unsavedOf(context: Context, id: string): Verdicts {
  const byId = unsaved.get(context.settings) ?? new Map<string, Verdicts>();
  if (!unsaved.has(context.settings)) setTimeout(() => saveTallies(context), SAVE_DELAY).unref();
  const counts = byId.get(id) ?? { ...NONE };
  unsaved.set(context.settings, byId.set(id, counts));
  return counts;
}

/** Never rejects: counts that the store does not take are lost, and no scan fails for them. */
export function saveTallies(context: Context): Promise<void> {
  return inTurn("tallies", async () => {
    const byId = unsaved.get(context.settings) ?? [];
    unsaved.delete(context.settings);
    try {
      for (const [_id, increment] of byId) await context.db(verdictTallies).upsert({ _id, ...NONE }, { increment });
    } catch (error) {
      context.log.warn({ error: messageOf(error) }, "The dashboard's counts could not be saved");
    }
  });
}

async function readTallies(context: Context, names: string[]): Promise<(kind: Kind, name: string) => Verdicts> {
  await saveTallies(context);
  const ids = KINDS.flatMap((kind) => names.map((name) => `${kind}:${name}`));
  const found = await context.db(verdictTallies).find({ _id: oneOf(ids) });
  const byId = new Map(found.map(({ _id, ...verdicts }) => [_id, verdicts]));
  return (kind, name) => byId.get(`${kind}:${name}`) ?? NONE;
}

/** Oldest first, ending with today. */
export async function recentDays(context: Context, count: number): Promise<Day[]> {
  const now = Date.now();
  const dates = Array.from({ length: count }, (_, index) => dateOf(now - (count - 1 - index) * DAY));
  const read = await readTallies(context, dates);
  return dates.map((date) => {
    const [files, urls] = [read("file", date), read("url", date)];
    // A process that is killed after counting a change of verdict counts it again.
    const both = (verdict: Verdict) => Math.max(0, files[verdict] + urls[verdict]);
    return {
      date,
      files: totalOf(files),
      urls: totalOf(urls),
      malicious: both("malicious"),
      suspicious: both("suspicious"),
      incomplete: both("incomplete"),
      undetected: both("undetected"),
    };
  });
}

export async function allScans(context: Context): Promise<Record<Kind, Verdicts>> {
  const read = await readTallies(context, ["scans"]);
  return { file: read("file", "scans"), url: read("url", "scans") };
}
