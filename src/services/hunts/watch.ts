// Runs live hunts. Each member has a backlog and a job of their own, so one member's rules never share a run with another's.
import { oneOf } from "../../store/query.ts";
import { type LiveHunt, liveHunts, liveHuntTasks } from "../../store/records/hunts.ts";
import type { FileEntry } from "../../store/records/submissions.ts";
import { memberWithId } from "../accounts/owners.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { fileKind } from "../files/records.ts";
import { enqueue } from "../jobs/queue.ts";
import type { Step } from "../jobs/slices.ts";
import { mentionedFiles, timeOfMention } from "../mentions.ts";
import { entryToAlertOf, queueAlert } from "../notifications/alerts.ts";
import type { DetailsOf } from "../notifications/events.ts";
import { notify } from "../notifications/notifications.ts";
import { Subject } from "../reports/subject.ts";
import { isPublic, type Member, maySee } from "../visibility.ts";
import { type Examination, examine, huntOneSlice } from "./examine.ts";
import { forgetResultsOf } from "./live.ts";
import { saveResult } from "./results.ts";

export async function queueForLiveHunts(context: Context, entry: FileEntry): Promise<void> {
  const enabled = await context.db(liveHunts).select(["_id", "userId"], { enabled: true });
  for (const userId of new Set(enabled.map((hunt) => hunt.userId))) {
    const member = await memberWithId(context, userId);
    if (!member || !maySee(member, entry)) continue;
    const huntIds = enabled.filter((hunt) => hunt.userId === userId).map((hunt) => hunt._id);
    const task = { _id: `${entry._id}:${userId}`, userId, sha256: entry.sha256, huntIds, at: timeOfMention(entry) };
    await context.db(liveHuntTasks).insert(task);
    await enqueue(context, liveHuntRun, userId, { userId, input: {} });
  }
}

/** The match may lie in what the password of a private entry opened, and then it is that entry's secret. */
async function alertOfMatch(
  context: Context,
  member: Member,
  { key, subject }: { key: string; subject: string },
  match: DetailsOf<"hunt.matched">,
): Promise<void> {
  const file = await Subject.read(context, fileKind, subject);
  const visible = file?.entries.filter((entry) => maySee(member, entry)) ?? [];
  const opened = visible.filter((entry) => !isPublic(entry) && file?.report(entry._id));
  const entry = await entryToAlertOf(context, opened.length > 0 ? opened : visible);
  if (entry) await queueAlert(context, "hunt.matched", key, entry, match);
}

async function record(
  context: Context,
  member: Member,
  hunt: LiveHunt,
  subject: string,
  examination: Examination,
): Promise<void> {
  const table = context.db(liveHunts);
  const { _id: huntId, userId, name: huntName, updatedAt } = hunt;
  await saveResult(context, member, hunt, subject, examination, ({ _id, at, hits }) => {
    const match = { huntName, rules: [...new Set(hits.map(({ rule }) => rule))] };
    const notice = { userId, huntId, at, key: `match:${_id}`, subject, subjectKind: "file" } as const;
    return notify(context, { ...notice, news: { kind: "match", ...match } }, () =>
      alertOfMatch(context, member, notice, match),
    );
  });
  const { strikes, problem } = examination;
  // Rules that were edited meanwhile start with a clean sheet.
  const set = { strikes, ...(problem && { problem, enabled: false }) };
  if (strikes !== hunt.strikes && (await table.updateOne({ _id: huntId, updatedAt }, { set })) && problem) {
    const news = { kind: "paused", huntName, problem } as const;
    const key = `paused:${huntId}:${updatedAt}`;
    await notify(context, { userId, huntId, at: Date.now(), key, subject: "", subjectKind: null, news });
  }
  if ((await table.count({ _id: huntId })) === 0) await forgetResultsOf(context, hunt);
}

async function watchNext(context: Context, userId: string, signal: AbortSignal): ReturnType<Step> {
  const task = await context.db(liveHuntTasks).findOne({ userId }, ["at"]);
  if (!task) return "done";
  const member = await memberWithId(context, userId);
  const mention = { subject: task.sha256, at: task.at };
  const sets = await context.db(liveHunts).find({ _id: oneOf(task.huntIds), enabled: true });
  if (member && sets.length > 0 && (await mentionedFiles(context, member, [mention]))(mention)) {
    for (const [hunt, examination] of await examine(context, member, task.sha256, sets, signal)) {
      await record(context, member, hunt, task.sha256, examination);
    }
  }
  await context.db(liveHuntTasks).delete({ _id: task._id });
  return "more";
}

export const liveHuntRun: JobKind = {
  name: "live-hunt",
  lane: "background",
  run: (context, job, signal) => huntOneSlice(context, job, signal, () => watchNext(context, job.target, signal)),
};
