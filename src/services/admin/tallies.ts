// Verdicts are counted as they are given, so that the dashboard never has to read the entries.
import type { Verdict } from "../../analysis/report.ts";
import { oneOf } from "../../store/query.ts";
import { verdictTallies } from "../../store/records/statistics.ts";
import type { Entry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Judged } from "../feature.ts";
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

const NONE: Verdicts = { malicious: 0, suspicious: 0, incomplete: 0, undetected: 0 };
const dateOf = (time: number): string => isoTime(time).slice(0, 10);
const totalOf = (verdicts: Verdicts): number => Object.values(verdicts).reduce((sum, count) => sum + count, 0);

export async function tally(context: Context, kind: Kind, event: Judged<Entry, unknown>): Promise<void> {
  const { entry, before, wasScanned } = event;
  const { verdict } = entry;
  if (verdict === null) return;
  const add = (name: string, increment: Partial<Verdicts>) =>
    context.db(verdictTallies).upsert({ _id: `${kind}:${name}`, ...NONE }, { increment });
  if (wasScanned) await add("scans", { [verdict]: 1 });
  if (verdict !== before) await add(dateOf(entry.createdAt), { [verdict]: 1, ...(before && { [before]: -1 }) });
}

async function readTallies(context: Context, names: string[]): Promise<(kind: Kind, name: string) => Verdicts> {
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
