import { plural } from "../../format.ts";
import { allOf, atLeast, atMost, below, oneOf, type Where } from "../../store/query.ts";
import { type Hunt, huntResults, hunts } from "../../store/records/hunts.ts";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import { memberWithId } from "../accounts/owners.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import type { Step } from "../jobs/slices.ts";
import { type Member, visibleTo } from "../visibility.ts";
import { examine, huntOneSlice } from "./examine.ts";
import { countResults, saveResult } from "./results.ts";

export const UNDER_WAY: Hunt["status"][] = ["queued", "running"];

export function corpusOf(member: Member, { since, until }: Hunt): Where<FileEntry> {
  return allOf(visibleTo<FileEntry>(member), { createdAt: atLeast(since).and(atMost(until)) });
}

export async function endHunt(
  context: Context,
  _id: number,
  status: Hunt["status"],
  problem: string | null = null,
): Promise<"done"> {
  const set = { status, problem, finishedAt: Date.now() };
  await context.db(hunts).updateOne({ _id, status: oneOf(UNDER_WAY) }, { set });
  return "done";
}

async function isFull(context: Context, member: Member, huntId: number): Promise<boolean> {
  const { huntMaxMatches } = context.settings;
  if ((await context.db(huntResults).count({ huntId, matched: true })) < huntMaxMatches) return false;
  return (await countResults(context, member, huntId, "matches")) >= huntMaxMatches;
}

async function huntNext(context: Context, _id: number, signal: AbortSignal): ReturnType<Step> {
  const table = context.db(hunts);
  const hunt = await table.get(_id);
  if (!hunt || !UNDER_WAY.includes(hunt.status)) return "done";
  const member = await memberWithId(context, hunt.userId);
  if (!member) return endHunt(context, _id, "stopped", "Its account was disabled.");
  if (hunt.status === "queued") {
    await table.updateOne({ _id, status: "queued" }, { set: { status: "running", startedAt: Date.now() } });
  }
  const corpus = corpusOf(member, hunt);
  const entry = await context.db(files).findOne(allOf(corpus, { _id: below(hunt.position) }), ["-_id"]);
  if (!entry) return endHunt(context, _id, "finished");
  if (await isFull(context, member, _id)) {
    const limit = plural(context.settings.huntMaxMatches, "matching file");
    return endHunt(context, _id, "stopped", `It reached the limit of ${limit}. Older files were not examined.`);
  }
  const { sha256 } = entry;
  const twins = await context.db(files).select(["_id"], allOf(corpus, { sha256 }));
  const isRepeat = twins.some((twin) => twin._id > entry._id);
  const examination = isRepeat ? undefined : (await examine(context, member, sha256, [hunt], signal))[0]?.[1];
  if (examination) await saveResult(context, member, hunt, sha256, examination);
  const set = { position: entry._id, strikes: examination?.strikes ?? hunt.strikes };
  // Deleted meanwhile, so that the result above has nobody to clear it away.
  if (!(await table.updateOne({ _id }, { set }))) await context.db(huntResults).delete({ huntId: _id });
  return examination?.problem ? endHunt(context, _id, "stopped", examination.problem) : "more";
}

export const huntRun: JobKind = {
  name: "hunt",
  lane: "background",
  run: (context, job, signal) =>
    huntOneSlice(context, job, signal, () => huntNext(context, Number(job.target), signal)),
  async giveUp(context, { target }) {
    await endHunt(context, Number(target), "stopped", "It failed or was interrupted on every attempt.");
  },
};
