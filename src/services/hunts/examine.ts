import type { HuntResult as Pass } from "../../analysis/pool/pool.ts";
import type { Unscanned } from "../../analysis/report.ts";
import { messageOf } from "../../log.ts";
import type { Job } from "../../store/records/coordination.ts";
import type { HuntResult, RuleSet } from "../../store/records/hunts.ts";
import type { Context } from "../context.ts";
import { withCheckedCopy } from "../files/bytes.ts";
import { visibleFileEntries } from "../files/find.ts";
import { namesOf } from "../files/name-rules.ts";
import { keptPasswordsOf } from "../files/passwords.ts";
import { rethrowIfInterrupted, type Step, workOneSlice } from "../jobs/slices.ts";
import { inTurn } from "../locks.ts";
import type { Member } from "../visibility.ts";

const MAX_HITS = 50;
const MAX_GAPS = 10;
const MAX_STRIKES = 3;

interface HuntedFile {
  sha256: string;
  passwords: string[];
  names: string[];
}

export interface Examination extends Pick<HuntResult, "hits" | "hitsLeftOut" | "unscanned"> {
  /** The rule set's `strikes` after this file. */
  strikes: number;
  /** Why the rule set should run no further. */
  problem: string | null;
}

/** Hunts share one analysis process. They take it a slice at a time, so that none pays for another's slow rule. */
export function huntOneSlice(context: Context, job: Job, signal: AbortSignal, step: Step): Promise<void> {
  return inTurn("hunting", () => workOneSlice(context, job, signal, step));
}

async function runRules(context: Context, file: HuntedFile, sets: RuleSet[], signal: AbortSignal): Promise<Pass> {
  const { sha256, passwords, names } = file;
  const rulesets = sets.map(({ _id, source }) => ({ id: engineOf(_id), source }));
  try {
    return await withCheckedCopy(context, sha256, (path) =>
      context.backgroundPool.hunt({ path, passwords, names, rulesets, signal }),
    );
  } catch (error) {
    rethrowIfInterrupted(error, signal);
    context.log.warn({ sha256, error: messageOf(error) }, "A hunt could not read a file");
    return {
      matches: [],
      unscanned: [{ path: "", cause: "unreadable", reason: "The stored file could not be read." }],
    };
  }
}

const engineOf = (huntId: number): string => `hunt-${huntId}`;
const isFaultOf = (set: RuleSet, gap: Unscanned): boolean => gap.engine === engineOf(set._id);

function examinationOf(set: RuleSet, { matches, unscanned }: Pass): Examination {
  const hits = matches.filter(({ rulesetId }) => rulesetId === engineOf(set._id));
  // Every rule that matched keeps its first hit.
  const firsts = new Map(hits.toReversed().map((hit) => [hit.rule, hit]));
  const kept = [...new Set([...[...firsts.values()].reverse(), ...hits])].slice(0, Math.max(MAX_HITS, firsts.size));
  const fault = unscanned.find((gap) => isFaultOf(set, gap));
  const strikes = fault ? set.strikes + 1 : 0;
  const why = fault?.cause === "timeout" ? "ran out of time" : "failed";
  return {
    hits: kept.map(({ rule, path, sha256 }) => ({ rule, path, sha256 })),
    hitsLeftOut: hits.length - kept.length,
    unscanned: unscanned.slice(0, MAX_GAPS).map(({ path, cause, reason }) => ({ path, cause, reason })),
    strikes,
    problem: strikes >= MAX_STRIKES ? `Its rules ${why} on ${MAX_STRIKES} files in a row.` : null,
  };
}

/** Runs one member's rule sets over a file, unpacking it once. Where one of them fails, each gets a run of its own. */
export async function examine<Set extends RuleSet>(
  context: Context,
  member: Member,
  sha256: string,
  sets: Set[],
  signal: AbortSignal,
): Promise<[Set, Examination][]> {
  const entries = await visibleFileEntries(context, member, sha256);
  const names = [...new Set(entries.flatMap(namesOf))];
  const file = { sha256, names, passwords: await keptPasswordsOf(context, entries) };
  const together = await runRules(context, file, sets, signal);
  const isSpoilt = sets.length > 1 && together.unscanned.some((gap) => sets.some((set) => isFaultOf(set, gap)));
  const examinations: [Set, Examination][] = [];
  for (const set of sets) {
    examinations.push([set, examinationOf(set, isSpoilt ? await runRules(context, file, [set], signal) : together)]);
  }
  return examinations;
}
