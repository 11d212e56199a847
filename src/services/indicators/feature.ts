// Tells members when an indicator that they watch turns up.
import { setImmediate as nextTurn } from "node:timers/promises";
import { shorten } from "../../format.ts";
import { hasAny, oneOf } from "../../store/query.ts";
import type { AnyEntry } from "../../store/records/submissions.ts";
import { watchedIndicators, watches } from "../../store/records/watches.ts";
import { memberWithId } from "../accounts/owners.ts";
import type { Context } from "../context.ts";
import type { Feature, Judged } from "../feature.ts";
import { timeOfMention } from "../mentions.ts";
import { queueAlert } from "../notifications/alerts.ts";
import { notify } from "../notifications/notifications.ts";
import { maySee } from "../visibility.ts";
import { termsInFile, termsInUrl } from "./keys.ts";

const INDICATORS_NAMED = 5;

/** The values that were found, by watch. */
async function watchedAmong(context: Context, batches: Iterable<string[]>): Promise<Map<string, Set<string>>> {
  const found = new Map<string, Set<string>>();
  for (const terms of batches) {
    const watched = await context.db(watchedIndicators).select(["watchId", "value"], { terms: hasAny(terms) });
    for (const { watchId, value } of watched) found.set(watchId, (found.get(watchId) ?? new Set<string>()).add(value));
    await nextTurn();
  }
  return found;
}

async function tellWatchers(
  context: Context,
  event: Judged<AnyEntry, unknown>,
  terms: Iterable<string[]>,
): Promise<void> {
  const { entry, before, wasScanned, wasUnlocked } = event;
  if (!wasScanned || (await context.db(watches).count({}, 1)) === 0) return;
  const found = await watchedAmong(context, terms);
  if (found.size === 0) return;
  const [subjectKind, subject] = "urlId" in entry ? (["url", entry.urlId] as const) : (["file", entry.sha256] as const);
  for (const watch of await context.db(watches).find({ _id: oneOf([...found.keys()]) })) {
    const { _id: watchId, userId, name: watchName } = watch;
    // A re-check of something older than the watch is no news: the table showed it.
    const isNew = before === null || wasUnlocked || entry.submittedAt >= watch.createdAt;
    const member = isNew ? await memberWithId(context, userId) : undefined;
    if (!member || !maySee(member, entry)) continue;
    const values = [...(found.get(watchId) ?? [])].sort();
    const indicators = values.slice(0, INDICATORS_NAMED).map((value) => shorten(value, 300));
    const match = { watchName, indicators, count: values.length };
    const key = `watch:${watchId}:${entry._id}`;
    const notice = { userId, at: timeOfMention(entry), key, subject, subjectKind, huntId: null, watchId };
    await notify(context, { ...notice, news: { kind: "sighting", ...match } }, () =>
      queueAlert(context, "watch.matched", key, entry, match),
    );
  }
}

export const watching: Feature = {
  fileJudged: (context, event) => tellWatchers(context, event, termsInFile(event.entry, event.analysis)),
  urlJudged: (context, event) => tellWatchers(context, event, termsInUrl(event.entry, event.analysis)),
  async accountDeleted(context, { _id: userId }) {
    await context.db(watches).delete({ userId });
    await context.db(watchedIndicators).delete({ userId });
  },
};
