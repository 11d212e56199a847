import type { FileAnalysis, Hashes } from "../../analysis/report.ts";
import { deriveOutcome } from "../../analysis/verdict/derive.ts";
import { allowedFile } from "../../analysis/verdict/overrides.ts";
import type { PasswordResult } from "../../store/records/submissions.ts";
import { peopleById } from "../accounts/people.ts";
import type { Context } from "../context.ts";
import { decisionView } from "../desk/decision-view.ts";
import { readHash } from "../digest.ts";
import { latestNameOf } from "../listing.ts";
import type { LookUp } from "../reports/find.ts";
import { isOutOfDate } from "../reports/judge.ts";
import {
  outcomeView,
  type ProvenanceView,
  provenanceView,
  type SubmissionView,
  standingView,
  submissionView,
  type VerdictView,
  withLastVerdict,
} from "../verdict-view.ts";
import { type Caller, entryAtCommand, isMember, mayHaveBytes } from "../visibility.ts";
import { type FoundFile, findFile, noSuchFile } from "./find.ts";
import { namesOf } from "./records.ts";

type Details = Pick<
  FileAnalysis,
  | "type"
  | "typeDescription"
  | "ssdeep"
  | "tlsh"
  | "entropy"
  | "entropyProfile"
  | "tags"
  | "facts"
  | "indicators"
  | "source"
  | "children"
>;

/** A file's report for pages and the API. Fields that the caller may not see are left out. */
export interface FileView extends VerdictView, Partial<Hashes>, Partial<Details>, Partial<ProvenanceView> {
  /** False where only a list knows the hash. */
  submitted: boolean;
  size?: number;
  names?: string[];
  submissions?: (SubmissionView & { fileName: string; shared: boolean })[];
  downloadable?: boolean;
  shared?: boolean;
  /** The stored bytes no longer match their hash. */
  damaged?: boolean;
  /** The last scan lacked a password that an earlier one had. */
  needsPassword?: boolean;
  passwords?: PasswordsView;
}

/** For those who may give this file a password. */
export interface PasswordsView {
  kept: number;
  /** A password of this submission has opened something. */
  hasOpened: boolean;
  /** What became of the last one that was given. */
  last?: PasswordResult;
  /** What a password once opened has not been scanned with today's rules, and only that password can change it. */
  neededAgain: boolean;
}

function passwordsView(context: Context, caller: Caller, { entries, subject }: FoundFile): PasswordsView | undefined {
  const entry = entryAtCommand(caller, entries);
  const own = entry && subject.report(entry._id);
  if (!entry || !(own || entry.keptPasswords || entry.lastPassword)) return undefined;
  const kept = context.settings.keepPasswords ? (entry.keptPasswords ?? 0) : 0;
  const neededAgain = own !== undefined && isOutOfDate(context, own) && (own.isCarried === true || kept === 0);
  return { kept, hasOpened: own !== undefined, last: entry.lastPassword, neededAgain };
}

type MembersPart = Partial<ProvenanceView> &
  Pick<FileView, "passwords" | "names" | "submissions" | "downloadable" | "shared">;

async function membersPartOf(context: Context, caller: Caller, found: FoundFile): Promise<MembersPart> {
  const { entry, entries } = found;
  const person = await peopleById(
    context,
    caller,
    entries.map(({ userId }) => userId),
  );
  return Object.assign(provenanceView(caller, found), {
    passwords: passwordsView(context, caller, found),
    names: [...new Set(namesOf(entry).concat(...entries.map(namesOf)))],
    submissions: entries.map((each) =>
      Object.assign(submissionView(caller, each, person(each.userId)), {
        fileName: latestNameOf(each),
        shared: each.shared,
      }),
    ),
    downloadable: mayHaveBytes(caller, entries),
    shared: entries.some((each) => each.shared),
  });
}

export async function viewOfFile(context: Context, caller: Caller, found: FoundFile): Promise<FileView> {
  const { entry, pending } = found;
  const report = pending.length === 0 ? found.report : undefined;
  const standing = standingView(context, caller, "file", found);
  const decision = report?.decision && (await decisionView(context, caller, report.decision));
  const details: Partial<Details> = (isMember(caller) && report?.analysis) || {};
  const more: MembersPart = isMember(caller) ? await membersPartOf(context, caller, found) : {};
  // One literal: V8 makes a hash table of an object to which this many fields are added, and is slow to turn that into JSON.
  return {
    status: standing.status,
    verdict: standing.verdict,
    securityLevel: standing.securityLevel,
    advice: standing.advice,
    engines: standing.engines,
    findings: standing.findings,
    unscanned: standing.unscanned,
    allowed: standing.allowed,
    analysedAt: standing.analysedAt,
    rulesVersion: standing.rulesVersion,
    rulesOutOfDate: standing.rulesOutOfDate,
    protection: standing.protection,
    previous: standing.previous,
    submitted: true,
    md5: entry.md5,
    sha1: entry.sha1,
    sha256: entry.sha256,
    sha512: entry.sha512,
    size: entry.size,
    type: report?.analysis.type,
    typeDescription: report?.analysis.typeDescription,
    needsPassword: report?.isCarried,
    damaged: found.subject.head.damagedAt ? true : undefined,
    decision,
    ssdeep: details.ssdeep,
    tlsh: details.tlsh,
    entropy: details.entropy,
    entropyProfile: details.entropyProfile,
    tags: details.tags,
    facts: details.facts,
    indicators: details.indicators,
    source: details.source,
    children: details.children,
    firstSubmittedAt: more.firstSubmittedAt,
    lastSubmittedAt: more.lastSubmittedAt,
    timesSubmitted: more.timesSubmitted,
    history: more.history,
    passwords: more.passwords,
    names: more.names,
    submissions: more.submissions,
    downloadable: more.downloadable,
    shared: more.shared,
  } satisfies Record<keyof FileView, unknown>;
}

/** What the lists say of a hash whose file is not here. */
export function viewOfListedHash(context: Context, caller: Caller, typedHash: string): FileView | undefined {
  const hash = readHash(typedHash);
  const overrides = context.intel.overrides();
  if (!hash || allowedFile(overrides, { [hash.kind]: hash.hex }) !== undefined) return undefined;
  const findings = context.intel
    .lists()
    .checkHash(hash.hex)
    .map((sign) => ({ ...sign, engine: "hashes", path: "" }));
  const reason = "Only its hash was checked: the file itself has not been submitted.";
  const unscanned = [{ path: "", cause: "unreadable", reason } as const];
  const outcome = deriveOutcome({ findings, unscanned, engines: ["hashes"] }, overrides);
  if (outcome.findings.length === 0) return undefined;
  const view = outcomeView(caller, "file", outcome);
  return { ...view, unscanned, submitted: false, [hash.kind]: hash.hex };
}

async function viewOrListing(
  context: Context,
  caller: Caller,
  typedHash: string,
  lookUp: LookUp,
  viewOf: (found: FoundFile) => Promise<FileView>,
): Promise<FileView> {
  const found = await findFile(context, caller, typedHash, lookUp);
  const view = found ? await viewOf(found) : viewOfListedHash(context, caller, typedHash);
  if (!view) throw noSuchFile();
  return view;
}

export function lookUpFile(context: Context, caller: Caller, typedHash: string, waitSeconds = 0): Promise<FileView> {
  return viewOrListing(context, caller, typedHash, { waitSeconds }, (found) => viewOfFile(context, caller, found));
}

/** `lookUpFile`, for an answer that goes through `jsonWithPlot` and nowhere else. */
export function fileToSend(context: Context, caller: Caller, typedHash: string, waitSeconds = 0): Promise<FileView> {
  const lookUp: LookUp = { waitSeconds, depth: isMember(caller) ? "toSend" : "outline" };
  return viewOrListing(context, caller, typedHash, lookUp, (found) => viewOfFile(context, caller, found));
}

/** For pages, which go on showing the last verdict while a rescan waits. */
export function lastWordOnFile(
  context: Context,
  caller: Caller,
  typedHash: string,
  waitSeconds = 0,
): Promise<FileView> {
  return viewOrListing(context, caller, typedHash, { waitSeconds }, (found) =>
    withLastVerdict(found, (settled) => viewOfFile(context, caller, settled)),
  );
}
