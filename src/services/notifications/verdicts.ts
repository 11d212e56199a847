import type { Outcome, Verdict } from "../../analysis/report.ts";
import { ANALYST } from "../../analysis/verdict/decision.ts";
import { SUSPICIOUS_LEVEL } from "../../analysis/verdict/levels.ts";
import { oneOf } from "../../store/query.ts";
import { notifications } from "../../store/records/notifications.ts";
import type { FileEntry, UrlEntry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Judged } from "../feature.ts";
import { timeOfMention } from "../mentions.ts";
import { notify } from "./notifications.ts";
import { queueWebhook } from "./webhook.ts";

const NAMED_FINDINGS = 5;

/** `incomplete` is no alarm: an engine that is down for a minute would raise it for every file. */
const ALARM: Record<Verdict, number> = { undetected: 0, incomplete: 0, suspicious: 1, malicious: 2 };

export async function tellIfWorse(context: Context, event: Judged<FileEntry | UrlEntry, Outcome>): Promise<void> {
  const { entry, before, analysis } = event;
  const { verdict, securityLevel } = analysis;
  if (before === null || ALARM[verdict] === ALARM[before]) return;
  const [subjectKind, subject] = "urlId" in entry ? (["url", entry.urlId] as const) : (["file", entry.sha256] as const);
  const keyOf = (told: Verdict) => `${subjectKind}:${entry._id}:${told}`;
  if (ALARM[verdict] < ALARM[before]) {
    // Should it get worse once more, that is news again.
    const told = { key: oneOf([keyOf("suspicious"), keyOf("malicious")]) };
    await context.db(notifications).updateMany(told, { set: { key: "" } });
    return;
  }
  const names = analysis.findings.filter(({ level }) => level >= SUSPICIOUS_LEVEL).map(({ name }) => name);
  const change = { before, verdict, securityLevel, findings: [...new Set(names)].slice(0, NAMED_FINDINGS) };
  const key = keyOf(verdict);
  // The desk tells its submitter, with the analyst's reason.
  if (analysis.findings[0]?.engine === ANALYST) return queueWebhook(context, key, entry, change);
  const notice = { userId: entry.userId, at: timeOfMention(entry), key, subject, subjectKind, huntId: null };
  await notify(context, { ...notice, news: { kind: "verdict", ...change } }, () =>
    queueWebhook(context, key, entry, change),
  );
}
