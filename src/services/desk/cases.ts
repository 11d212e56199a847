// A case follows its subject: whenever that is settled, the case is opened, closed or dropped to match.
import { isDeepStrictEqual } from "node:util";
import { type Case, type CaseCause, cases, type ReviewRequest } from "../../store/records/desk.ts";
import type { AnyEntry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { newMentionId } from "../mentions.ts";
import type { Report, Types } from "../reports/kind.ts";
import { DAY } from "../time.ts";
import { joinCampaign } from "./campaigns.ts";
import { isOrgDomain } from "./organisation.ts";
import { type Examined, reportedMailIn, traitsOf } from "./traits.ts";

/** An upgrade settles every old report again, and those must not flood the queue. */
const STILL_NEWS = 7 * DAY;
const MAX_SIGNALS = 1000;

/** An entry that analysts may see, with its owner's report. */
export interface AtDesk {
  entry: AnyEntry;
  report: Report<Types["analysis"] & Examined> | undefined;
}

export const isFlagged = ({ verdict }: AnyEntry): boolean => verdict === "malicious" || verdict === "suspicious";

function signalsOf(seen: readonly AtDesk[], requests: readonly ReviewRequest[]): Map<string, CaseCause> {
  const signals = new Map<string, CaseCause>();
  for (const { _id, at, reporter } of requests)
    signals.set(`${_id.slice(0, 20)} ${at}`, reporter ? "reported" : "asked");
  for (const { entry, report } of seen) {
    const isNews = Math.max(entry.submittedAt, entry.history.at(-1)?.at ?? 0) > Date.now() - STILL_NEWS;
    if (report?.decision?.isReopened) signals.set(`${entry.verdict} ${report.decision.id}`, "reopened");
    else if (!report?.decision && isFlagged(entry) && isNews) signals.set(`${entry.verdict}`, "flagged");
  }
  return signals;
}

function newCase(_id: string, entryId: Case["entryId"]): Case {
  const now = Date.now();
  const blank = { takenBy: null, causes: [], signals: [], verdict: null, decision: null, traits: [] };
  return { _id, entryId, state: "open", openedAt: now, changedAt: now, campaign: newMentionId(), ...blank };
}

/** A new decision closes a case. A new signal, or a decision that no longer holds, opens it again. */
function nextState(known: Case, decision: Case["decision"], hasNews: boolean): Partial<Case> {
  const now = Date.now();
  if (decision && decision.id !== known.decision?.id) return { state: "closed", changedAt: now };
  const opens = known.state === "closed" && (hasNews || (known.decision !== null && decision === null));
  return opens ? { state: "open", takenBy: null, openedAt: now, changedAt: now } : {};
}

/** Call it under the subject's lock. Returns whether there is a case now. */
export async function updateCase(
  context: Context,
  _id: string,
  seen: readonly AtDesk[],
  requests: readonly ReviewRequest[],
): Promise<boolean> {
  const table = context.db(cases);
  const stored = await table.get(_id);
  const signals = signalsOf(seen, requests);
  const [lead] = seen.toSorted((a, b) => b.entry.securityLevel - a.entry.securityLevel);
  const decisions = seen.flatMap(({ report }) => report?.decision ?? []);
  const latest = decisions.toSorted((a, b) => a.at - b.at).at(-1);
  if (!lead || (!stored && signals.size === 0 && !latest)) {
    if (stored) await table.delete({ _id });
    return false;
  }
  const known = stored ?? newCase(_id, lead.entry._id);
  const decision =
    latest && !decisions.some(({ isReopened }) => isReopened) ? { id: latest.id, verdict: latest.verdict } : null;
  const current = [...signals.keys()].slice(-MAX_SIGNALS);
  const hasNews = current.some((signal) => !known.signals.includes(signal));
  const mail = lead.report && reportedMailIn(lead.report.analysis);
  const set: Partial<Case> = {
    entryId: lead.entry._id,
    verdict: lead.entry.verdict,
    decision,
    causes: [...new Set([...known.causes, ...signals.values()])],
    signals: current,
    ...nextState(known, decision, hasNews),
  };
  if (!stored) await table.insert({ ...known, ...set });
  else if (!isDeepStrictEqual({ ...stored, ...set }, stored)) await table.updateOne({ _id }, { set });
  const traits = mail ? traitsOf(mail, lead.report?.analysis.findings ?? [], (host) => isOrgDomain(context, host)) : [];
  if (traits.some((trait) => !known.traits.includes(trait))) await joinCampaign(context, _id, traits);
  return true;
}
