// What the desk does whenever a subject is settled. Each step can be repeated, so a kill between two loses nothing.
import { oneOf } from "../../store/query.ts";
import { type Decision, type ReviewRequest, reviewRequests } from "../../store/records/desk.ts";
import type { AnyEntry } from "../../store/records/submissions.ts";
import { memberWithId } from "../accounts/owners.ts";
import type { Context } from "../context.ts";
import { answerReporter } from "../mailbox/answers.ts";
import { notify } from "../notifications/notifications.ts";
import { isAbout } from "../reports/decisions.ts";
import type { Report, Types } from "../reports/kind.ts";
import type { Subject } from "../reports/subject.ts";
import { isAtDesk, isPublic } from "../visibility.ts";
import { type AtDesk, isFlagged, updateCase } from "./cases.ts";
import { caseIdOf, type Target, targetOf } from "./subjects.ts";

const seenThrough = ({ entryId }: ReviewRequest, seen: readonly AtDesk[]): AtDesk | undefined =>
  seen.find(({ entry }) => (entryId === null ? isPublic(entry) : entry._id === entryId));

/** A request lasts as long as analysts may see what it is about. */
async function livingRequests(context: Context, caseId: string, seen: readonly AtDesk[]): Promise<ReviewRequest[]> {
  const all = await context.db(reviewRequests).find({ caseId }, { order: ["at"] });
  const gone = all.filter((request) => !seenThrough(request, seen));
  if (gone.length > 0) await context.db(reviewRequests).delete({ _id: oneOf(gone.map(({ _id }) => _id)) });
  return all.filter((request) => !gone.includes(request));
}

async function tellOfRequest(context: Context, target: Target, request: ReviewRequest, entry: AnyEntry): Promise<void> {
  const { _id, at, userId, note, reporter } = request;
  const event = { key: `${_id}:${at}`, target, entry, userId, note, via: reporter ? "mail" : "site" } as const;
  for (const feature of context.features) await feature.reviewRequested?.(context, event);
  await context.db(reviewRequests).updateOne({ _id }, { set: { isTold: true } });
}

async function tellOfDecision(
  context: Context,
  target: Target,
  decision: Decision,
  entries: AnyEntry[],
  requests: readonly ReviewRequest[],
): Promise<void> {
  const { id, verdict, reason, by, isWithdrawn = false } = decision;
  const key = `decision:${id}:${isWithdrawn}`;
  const asked = requests.filter(({ entryId }) =>
    entries.some((entry) => (entryId === null ? isPublic(entry) : entry._id === entryId)),
  );
  const at = Math.max(Date.now(), ...entries.map(({ createdAt }) => createdAt));
  const about = { at, subject: target.id, subjectKind: target.kind, huntId: null };
  for (const userId of new Set([...entries, ...asked].map((each) => each.userId))) {
    if (!(await memberWithId(context, userId))) continue;
    const news = { kind: "decision", decision: verdict, reason, withdrawn: isWithdrawn } as const;
    await notify(context, { ...about, userId, key: `${key}:${userId}`, news });
  }
  const event = { key, target, entries, verdict, reason, by, isWithdrawn };
  for (const feature of context.features) await feature.decided?.(context, event);
  decision.isTold = true;
}

export async function followUp<T extends Types>(
  subject: Subject<T>,
  reportOf: (entry: T["entry"]) => Report<T["analysis"]> | undefined,
): Promise<void> {
  const { context, head, entries } = subject;
  const seen = entries.filter(isAtDesk).map((entry) => ({ entry, report: reportOf(entry) }));
  // Most subjects never come to the desk, and cost no read here.
  if (!head.hasCase && !head.decisions?.length && !seen.some(({ entry }) => isFlagged(entry) || entry.forReview))
    return;
  const target = targetOf(subject);
  const requests = await livingRequests(context, caseIdOf(target), seen);
  head.hasCase = await updateCase(context, caseIdOf(target), seen, requests);
  for (const request of requests) {
    const { entry, report } = seenThrough(request, seen) ?? {};
    if (!entry || !report) continue;
    if (!request.isTold) await tellOfRequest(context, target, request, entry);
    await answerReporter(context, request, report);
  }
  for (const decision of head.decisions?.filter(({ isTold }) => !isTold) ?? []) {
    const concerned = entries.filter((entry) => isAbout(decision, [entry]));
    await tellOfDecision(context, target, decision, concerned, requests);
  }
  head.decisions &&= head.decisions.filter(({ isWithdrawn }) => !isWithdrawn);
}
