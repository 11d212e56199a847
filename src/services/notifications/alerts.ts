// Alerts are often read by the whole team. So a private submission sends none, and a reported mail none of its text.
import { randomUUID } from "node:crypto";
import type { AlertEvent } from "../../settings/background.ts";
import { users } from "../../store/records/accounts.ts";
import type { Job } from "../../store/records/coordination.ts";
import { reviewRequests } from "../../store/records/desk.ts";
import { destinations } from "../../store/records/destinations.ts";
import { type AnyEntry, files, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { enqueue } from "../jobs/queue.ts";
import { isoTime } from "../time.ts";
import { isAtDesk, isPublic } from "../visibility.ts";
import type { Alert, AlertSubject, DetailsOf } from "./events.ts";

export const ALERT_DELIVERY = { name: "webhook", lane: "transfer" } as const;

/** The details that may quote a reported mail. */
const QUOTING = ["note", "reason", "indicators"];

/** Of private entries only reported mail does, and not what a member sent for review from the site. */
async function mayAlert(context: Context, entry: AnyEntry): Promise<boolean> {
  if (isPublic(entry)) return true;
  if (!isAtDesk(entry) || "urlId" in entry) return false;
  const requests = await context.db(reviewRequests).find({ caseId: `file:${entry.sha256}`, entryId: entry._id });
  return requests.some(({ reporter }) => reporter !== undefined);
}

/** The one of a subject's entries that an alert may speak of, a public one if there is any. */
export async function entryToAlertOf(context: Context, entries: readonly AnyEntry[]): Promise<AnyEntry | undefined> {
  for (const entry of [...entries.filter(isPublic), ...entries]) if (await mayAlert(context, entry)) return entry;
  return undefined;
}

/** For the webhook and each chat that wants the event. `key` names it, so that one which is told twice waits once. */
export async function queueAlert<Event extends AlertEvent>(
  context: Context,
  event: Event,
  key: string,
  entry: AnyEntry,
  details: DetailsOf<Event>,
): Promise<void> {
  if (!(await mayAlert(context, entry))) return;
  const { webhookUrl, webhookEvents } = context.settings;
  const input = { id: randomUUID(), event, entryId: entry._id, change: JSON.stringify(details) };
  if (webhookUrl && webhookEvents.includes(event)) await enqueue(context, ALERT_DELIVERY, key, { input });
  for (const { _id: destinationId, events } of await context.db(destinations).select(["_id", "events"], {})) {
    if (!events.includes(event)) continue;
    await enqueue(context, ALERT_DELIVERY, `${key}>${destinationId}`, { input: { ...input, destinationId } });
  }
}

function subjectOf(entry: AnyEntry): AlertSubject {
  if ("urlId" in entry) return { kind: "url", id: entry.urlId, url: entry.url };
  const { sha256, fileName } = entry;
  return isPublic(entry) ? { kind: "file", sha256, fileName } : { kind: "file", sha256, reported: true };
}

/** Undefined where the entry has been deleted or made private since. */
export async function alertOf(context: Context, { input, createdAt }: Job): Promise<Alert | undefined> {
  // A job from an earlier version names no event.
  const { id, event = "verdict.worsened", entryId, change } = input;
  const entry = await (typeof entryId === "number"
    ? context.db(files).get(entryId)
    : context.db(urls).get(String(entryId)));
  if (!entry || !(await mayAlert(context, entry))) return undefined;
  const user = isPublic(entry) ? await context.db(users).get(entry.userId) : undefined;
  const details = Object.entries(JSON.parse(String(change)));
  const path = "urlId" in entry ? `/urls/${entry.urlId}` : `/files/${entry.sha256}`;
  return {
    id,
    event,
    at: isoTime(createdAt),
    subject: subjectOf(entry),
    ...Object.fromEntries(details.filter(([name]) => isPublic(entry) || !QUOTING.includes(name))),
    submitter: user ? { username: user.username, profileId: user.profileId } : null,
    link: (context.settings.publicUrl?.replace(/\/+$/, "") ?? "") + path,
  } as Alert;
}
