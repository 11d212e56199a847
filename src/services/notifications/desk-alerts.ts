// Alerts of the analysts' work.
import { users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import type { Decided, ReviewRequested } from "../feature.ts";
import { entryToAlertOf, queueAlert } from "./alerts.ts";

export async function alertOfRequest(
  context: Context,
  { key, entry, via, userId, note }: ReviewRequested,
): Promise<void> {
  const asker = via === "site" ? await context.db(users).get(userId) : undefined;
  const details = { via, verdict: entry.verdict, requestedBy: asker?.username, note: asker && note };
  await queueAlert(context, "review.requested", `review:${key}`, entry, details);
}

export async function alertOfDecision(context: Context, event: Decided): Promise<void> {
  const { verdict: decision, reason, by, isWithdrawn } = event;
  const entry = await entryToAlertOf(context, event.entries);
  if (!entry) return;
  const key = `decision:${event.key}`;
  if (isWithdrawn) return queueAlert(context, "decision.withdrawn", key, entry, { decision });
  const analyst = (await context.db(users).findOne({ profileId: by }))?.username;
  await queueAlert(context, "decision.made", key, entry, { decision, analyst, reason });
}
