import type { Outcome, Verdict } from "../../analysis/report.ts";
import { ANALYST } from "../../analysis/verdict/decision.ts";
import { SUSPICIOUS_LEVEL } from "../../analysis/verdict/levels.ts";
import { oneOf } from "../../store/query.ts";
import { notifications } from "../../store/records/notifications.ts";
import { type AnyEntry, files, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Judged } from "../feature.ts";
import { timeOfMention } from "../mentions.ts";
import { isAtDesk, isPublic } from "../visibility.ts";
import { entryToAlertOf, queueAlert } from "./alerts.ts";
import { notify } from "./notifications.ts";

const NAMED_FINDINGS = 5;

/** `incomplete` is no alarm: an engine that is down for a minute would raise it for every file. */
const ALARM: Record<Verdict, number> = { undetected: 0, incomplete: 0, suspicious: 1, malicious: 2 };

function alarmsOf({ findings }: Outcome): string[] {
  const names = findings.filter(({ level }) => level >= SUSPICIOUS_LEVEL).map(({ name }) => name);
  return [...new Set(names)].slice(0, NAMED_FINDINGS);
}

/** A file or URL that is flagged from the start alerts once, however many submit it. */
async function alertIfFirst(context: Context, { entry, analysis }: Judged<AnyEntry, Outcome>): Promise<void> {
  const { verdict, securityLevel } = analysis;
  if (ALARM[verdict] === 0 || !isAtDesk(entry)) return;
  const all: AnyEntry[] = await ("urlId" in entry
    ? context.db(urls).find({ urlId: entry.urlId })
    : context.db(files).find({ sha256: entry.sha256 }));
  const flagged = all.filter((other) => other.verdict !== null && ALARM[other.verdict] >= ALARM[verdict]);
  // Silence about a public entry must not give a private one away.
  if (await entryToAlertOf(context, isPublic(entry) ? flagged.filter(isPublic) : flagged)) return;
  const details = { verdict, securityLevel, findings: alarmsOf(analysis) };
  await queueAlert(context, "verdict.detected", `detected:${entry._id}`, entry, details);
}

export async function tellOfVerdict(context: Context, event: Judged<AnyEntry, Outcome>): Promise<void> {
  const { entry, before, analysis } = event;
  const { verdict, securityLevel } = analysis;
  if (before === null) return alertIfFirst(context, event);
  if (ALARM[verdict] === ALARM[before]) return;
  const [subjectKind, subject] = "urlId" in entry ? (["url", entry.urlId] as const) : (["file", entry.sha256] as const);
  const keyOf = (told: Verdict) => `${subjectKind}:${entry._id}:${told}`;
  if (ALARM[verdict] < ALARM[before]) {
    // Should it get worse once more, that is news again.
    const told = { key: oneOf([keyOf("suspicious"), keyOf("malicious")]) };
    await context.db(notifications).updateMany(told, { set: { key: "" } });
    return;
  }
  const change = { before, verdict, securityLevel, findings: alarmsOf(analysis) };
  const key = keyOf(verdict);
  const alert = () => queueAlert(context, "verdict.worsened", key, entry, change);
  // The desk tells its submitter, with the analyst's reason.
  if (analysis.findings[0]?.engine === ANALYST) return alert();
  const notice = { userId: entry.userId, at: timeOfMention(entry), key, subject, subjectKind, huntId: null };
  await notify(context, { ...notice, news: { kind: "verdict", ...change } }, alert);
}
