// The part of a report that files and URLs have in common, cut to what the caller may see.
import { isMailType } from "../analysis/lures/letter.ts";
import {
  type Finding,
  NOT_READ,
  type Outcome,
  type Unscanned,
  type UnscannedCause,
  type Verdict,
} from "../analysis/report.ts";
import { ANALYST } from "../analysis/verdict/decision.ts";
import type { Job } from "../store/records/coordination.ts";
import type { Entry } from "../store/records/submissions.ts";
import type { Person } from "./accounts/people.ts";
import type { Context } from "./context.ts";
import type { DecisionView } from "./desk/decision-view.ts";
import { type Status, statusOf } from "./jobs/queue.ts";
import { isOutOfDate } from "./reports/judge.ts";
import type { Report } from "./reports/kind.ts";
import { isoTime } from "./time.ts";
import { type Caller, isMember, isOwn, ownEntry } from "./visibility.ts";

export interface VerdictView {
  status: Status;
  verdict: Verdict | null;
  securityLevel: number;
  /** One sentence: open it or not. */
  advice: string;
  findings: (Pick<Finding, "engine" | "name" | "level"> & Partial<Finding>)[];
  unscanned: (Omit<Unscanned, "path"> & { path?: string })[];
  engines: string[];
  allowed?: string;
  decision?: DecisionView;
  analysedAt?: string;
  rulesVersion?: string;
  rulesOutOfDate?: boolean;
  protection?: string;
  /** While a scan is pending: the last result, if there is one. */
  previous?: Omit<VerdictView, "status" | "previous">;
}

/** What a view is made from. */
interface Known {
  entries: readonly Entry[];
  pending: readonly Job[];
  report: Report<Outcome> | undefined;
}

export interface SubmissionView extends Person {
  submittedAt: string;
  private: boolean;
  own: boolean;
}

export interface ProvenanceView {
  firstSubmittedAt: string;
  lastSubmittedAt: string;
  timesSubmitted: number;
  history: { at: string; verdict: Verdict; securityLevel: number }[];
}

/** `warned` is `undetected` with signs that are each too weak for an alarm. */
const ADVICE: Record<"file" | "mail" | "url", Record<Verdict | "warned", string>> = {
  file: {
    malicious: "Do not open this file. If you already have, tell your security team.",
    suspicious: "Do not open this file. Ask your security team to look at it.",
    incomplete: "Part of this file could not be examined, so treat it as unchecked.",
    warned: "Nothing harmful was found, but weigh the signs below. If in doubt, ask your security team.",
    undetected: "Everything in this file was examined and nothing harmful was found. Open it only if you expected it.",
  },
  mail: {
    malicious: "Do not answer this mail or open anything in it. If you already have, tell your security team.",
    suspicious: "Do not answer this mail, follow its links or open its attachments. Ask your security team.",
    incomplete: "Part of this mail could not be examined, so treat it as unchecked.",
    warned: "Nothing harmful was found, but weigh the signs below before you act on this mail.",
    undetected:
      "Everything in this mail was examined and nothing harmful was found. Act on it only if you expected it.",
  },
  url: {
    malicious: "Do not open this address. If you typed a password there, change it now.",
    suspicious: "Do not open this address or type anything there. Ask your security team to look at it.",
    incomplete: "This address could not be examined in full, so treat it as unchecked.",
    warned: "Nothing harmful was found, but weigh the signs below. If in doubt, ask your security team.",
    undetected: "Nothing harmful was found in the checks below. Open it only if you expected it.",
  },
};

const PARTLY_READ = "Nothing harmful was found, but some pages or pictures were not read. Weigh the notes below.";

const FOUND_HARMLESS = "An analyst looked at this and found it harmless.";

function adviceOn(
  kind: "file" | "url",
  { verdict, securityLevel, findings, type = "" }: Outcome & { type?: string },
): string {
  if (verdict === "undetected" && findings[0]?.engine === ANALYST) return FOUND_HARMLESS;
  if (verdict === "undetected" && findings.some(({ name }) => name === NOT_READ)) return PARTLY_READ;
  return ADVICE[isMailType(type) ? "mail" : kind][verdict === "undetected" && securityLevel > 0 ? "warned" : verdict];
}

/** A stranger is shown no file names, so their verdict rests on the content alone. */
const NAME_NOT_WEIGHED =
  "Nothing harmful was found in its content, but its name was not taken into account, and a name can disguise a program. Log in for the whole verdict.";

const isPlainlyUndetected = ({ verdict, securityLevel, findings }: Outcome): boolean =>
  verdict === "undetected" && securityLevel === 0 && findings[0]?.engine !== ANALYST;

/** For strangers: a reader's own words may quote the sample. */
const PLAIN_CAUSES: Record<UnscannedCause, string> = {
  locked: "A part is locked with a password.",
  limit: "A part is past one of the scan's limits.",
  timeout: "The scan ran out of time.",
  unreadable: "A part could not be read.",
  engine: "An engine failed.",
};

export function pendingView(status: Status): VerdictView {
  const advice = "The scan is not finished. Wait for the verdict before you open it.";
  return { status, verdict: null, securityLevel: 0, advice, findings: [], unscanned: [], engines: [] };
}

export function outcomeView(caller: Caller, kind: "file" | "url", outcome: Outcome): VerdictView {
  const { verdict, securityLevel, engines, findings, unscanned, allowed } = outcome;
  const advice = adviceOn(kind, outcome);
  const view: VerdictView = { status: "done", verdict, securityLevel, advice, engines, findings, unscanned, allowed };
  if (isMember(caller)) return view;
  const names = new Map(findings.toReversed().map((finding) => [`${finding.engine} ${finding.name}`, finding]));
  return {
    ...view,
    advice: kind === "file" && isPlainlyUndetected(outcome) ? NAME_NOT_WEIGHED : advice,
    allowed: undefined,
    // Rule licences want the author named wherever a match is.
    findings: [...names.values()]
      .toReversed()
      .map(({ engine, name, level, author }) => ({ engine, name, level, author })),
    unscanned: [...new Set(unscanned.map((gap) => gap.cause))].map((cause) => ({ cause, reason: PLAIN_CAUSES[cause] })),
  };
}

function reportView(context: Context, caller: Caller, kind: "file" | "url", report: Report<Outcome>): VerdictView {
  const { rulesVersion, protection } = report;
  return Object.assign(outcomeView(caller, kind, report.analysis), {
    analysedAt: isoTime(report.analysedAt),
    rulesVersion,
    rulesOutOfDate: isOutOfDate(context, report),
    protection,
  });
}

export function standingView(
  context: Context,
  caller: Caller,
  kind: "file" | "url",
  { pending, report }: Known,
): VerdictView {
  if (!report) return pendingView(pending.length > 0 ? statusOf(pending) : "queued");
  const view = reportView(context, caller, kind, report);
  if (pending.length === 0) return view;
  const { status: _status, ...previous } = view;
  return { ...pendingView(statusOf(pending)), previous };
}

/** The view of the last finished scan, with the status of the one that is pending. */
export async function withLastVerdict<Found extends Known, View extends VerdictView>(
  found: Found,
  viewOf: (found: Found) => Promise<View>,
): Promise<View> {
  return found.report
    ? { ...(await viewOf({ ...found, pending: [] })), status: statusOf(found.pending) }
    : viewOf(found);
}

/** From visible entries alone. Someone without an entry gets the history of one whose verdict is theirs. */
export function provenanceView(caller: Caller, { entries, report }: Known): ProvenanceView {
  const first = Math.min(...entries.map((entry) => entry.createdAt));
  const agrees = ({ verdict, securityLevel }: Entry) =>
    verdict === report?.analysis.verdict && securityLevel === report.analysis.securityLevel;
  const { history = [] } = ownEntry(caller, entries.filter(agrees)) ?? entries.find(agrees) ?? entries[0] ?? {};
  return {
    firstSubmittedAt: isoTime(first),
    lastSubmittedAt: isoTime(Math.max(...entries.map((entry) => entry.submittedAt))),
    timesSubmitted: entries.reduce((sum, entry) => sum + entry.timesSubmitted, 0),
    history: history.map(({ at, verdict, securityLevel }) => ({ at: isoTime(at), verdict, securityLevel })),
  };
}

export function submissionView(caller: Caller, entry: Entry, person: Person): SubmissionView {
  const { username, profileId, userId } = person;
  return {
    username,
    profileId,
    userId,
    submittedAt: isoTime(entry.submittedAt),
    private: entry.private,
    own: isOwn(caller, entry),
  };
}
