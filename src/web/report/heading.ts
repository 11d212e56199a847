// What stands above every tab of a file's or a URL's report.

import { NOT_READ } from "../../analysis/report.ts";
import type { FileView } from "../../services/files/view.ts";
import type { UrlView } from "../../services/urls/view.ts";
import { type Caller, isAdmin, isMember } from "../../services/visibility.ts";
import { helpers } from "../helpers.ts";
import type { Tab } from "../navigation.ts";
import { hasUnrunScripts } from "./browser.ts";
import type { Digest } from "./digest.ts";

const STARTER_RULES_ONLY = "starter rules only";

export type Report = FileView | UrlView;

/** For views/partials/verdict.eta. */
interface Banner {
  tone: string;
  headline: string;
  why?: string;
  /** How little the scan had to go by. */
  caveat?: string;
}

/** For views/partials/report-actions.eta. */
interface Actions {
  mayAllow: boolean;
  mayDelete: boolean;
  mayDeleteForEveryone: boolean;
  mayShare: boolean;
  /** Undefined for someone without a submission of their own. */
  isOwnPrivate: boolean | undefined;
  /** Whether the reader can take back an offer to peers, which someone else's is not. */
  mayUnshare: boolean;
}

export interface Heading {
  banner: Banner;
  actions: Actions;
  isPrivate: boolean;
  hasUnrunScripts: boolean;
  /** The page reloads when the scan is done. On another tab than the summary, that could lose what is being typed. */
  awaitsScan: boolean;
}

export interface ReportFrame<View extends Report> extends Heading {
  report: View;
  /** The path of the report's first tab. */
  base: string;
  /** Empty while there is only the summary to see. */
  tabs: Tab[];
  digest?: Digest;
  /** When retention will delete it, in words. */
  keptUntil?: string;
}

function bannerOf({ status, verdict, securityLevel, findings, unscanned, protection, decision }: Report): Banner {
  if (decision && !decision.reopened && verdict !== "incomplete")
    return verdict === "malicious"
      ? { tone: "malicious", headline: "Confirmed malicious" }
      : { tone: "undetected", headline: "Found harmless" };
  const caveat = verdict && protection === STARTER_RULES_ONLY ? protection : undefined;
  // By name, since that is all that someone who is not signed in sees.
  const warnings = new Set(findings.flatMap(({ name, level }) => (level > 0 && name !== NOT_READ ? [name] : [])));
  if (verdict === "undetected" && securityLevel > 0) {
    const headline = warnings.size > 0 ? helpers.plural(warnings.size, "warning sign") : "Not all of it was read";
    return { tone: "note", headline, why: findings[0]?.reason, caveat };
  }
  const alarm = findings.find((finding) => helpers.toneOf(finding.level) !== "note");
  const lead = alarm ?? (verdict === "incomplete" ? unscanned[0] : undefined);
  return {
    tone: verdict ?? "pending",
    headline: status === "queued" && !verdict ? "Waiting for its turn" : helpers.verdictWord(verdict),
    why: lead?.reason,
    caveat,
  };
}

/** A file's name is hidden from strangers and may be its only fault, so they get no green on its content alone. */
function bannerFor(report: Report, caller: Caller): Banner {
  const banner = bannerOf(report);
  const isDecided = report.decision !== undefined && !report.decision.reopened;
  const lacksName = !isMember(caller) && !("host" in report) && !isDecided;
  return lacksName && banner.tone === "undetected" ? { ...banner, tone: "note" } : banner;
}

function actionsOn({ verdict, submissions = [] }: Report, caller: Caller): Actions {
  const administers = isAdmin(caller);
  return {
    mayAllow: administers && (verdict === "malicious" || verdict === "suspicious"),
    mayDelete: submissions.some((each) => each.own),
    mayDeleteForEveryone: administers && submissions.some((each) => !each.own),
    isOwnPrivate: submissions.find((each) => each.own)?.private,
    mayUnshare: submissions.some((each) => "shared" in each && each.shared && (each.own || administers)),
    mayShare: submissions.some((each) => !each.private && (each.own || administers)),
  };
}

export function headingOf(report: Report, caller: Caller, tab: string): Heading {
  return {
    awaitsScan: report.status !== "done" && (tab === "summary" || !report.verdict),
    banner: bannerFor(report, caller),
    actions: actionsOn(report, caller),
    hasUnrunScripts: hasUnrunScripts("host" in report ? report.visit?.body : report),
    isPrivate: report.submissions?.every((submission) => submission.private) ?? false,
  };
}
