import type { FileAnalysis, Hashes } from "../../analysis/report.ts";
import { judge, strongestFirst } from "../../analysis/verdict/levels.ts";
import { allowedFile } from "../../analysis/verdict/overrides.ts";
import { peopleById } from "../accounts/people.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { statusOf } from "../jobs/queue.ts";
import { Refusal } from "../refusal.ts";
import {
  outcomeView,
  type ProvenanceView,
  pendingView,
  provenanceView,
  reportView,
  type SubmissionView,
  submissionView,
  type VerdictView,
} from "../verdict-view.ts";
import { type Caller, isMember, mayHaveBytes } from "../visibility.ts";
import { type FoundFile, requireFile } from "./find.ts";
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
  submissions?: (SubmissionView & { fileName: string })[];
  downloadable?: boolean;
  shared?: boolean;
}

export async function viewOfFile(context: Context, caller: Caller, found: FoundFile): Promise<FileView> {
  const { entry, entries, pending } = found;
  const report = pending.length === 0 ? found.report : undefined;
  const analysis = report?.analysis;
  const { md5, sha1, sha256, sha512, size } = entry;
  const view: FileView = Object.assign(
    report
      ? reportView(context, caller, "file", report)
      : pendingView(pending.length > 0 ? statusOf(pending) : "queued"),
    {
      submitted: true,
      md5,
      sha1,
      sha256,
      sha512,
      size,
      type: analysis?.type,
      typeDescription: analysis?.typeDescription,
    },
  );
  if (!isMember(caller)) return view;
  const person = await peopleById(
    context,
    caller,
    entries.map(({ userId }) => userId),
  );
  if (analysis) {
    const { ssdeep, tlsh, entropy, entropyProfile, tags, facts, indicators, source, children } = analysis;
    Object.assign(view, { ssdeep, tlsh, entropy, entropyProfile, tags, facts, indicators, source, children });
  }
  return Object.assign(view, provenanceView(entries, found.report), {
    names: [...new Set([entry, ...entries].flatMap(namesOf))],
    submissions: entries.map((each) => ({
      ...submissionView(caller, each, person(each.userId)),
      fileName: each.fileName,
    })),
    downloadable: mayHaveBytes(caller, entries),
    shared: entries.some((each) => each.shared),
  });
}

/** What the lists say of a hash whose file is not here. */
export function viewOfListedHash(context: Context, caller: Caller, typedHash: string): FileView | undefined {
  const hash = readHash(typedHash);
  const isAllowed = hash && allowedFile(context.intel.overrides(), { [hash.kind]: hash.hex }) !== undefined;
  const signs = hash && !isAllowed ? context.intel.lists().checkHash(hash.hex) : [];
  if (!hash || signs.length === 0) return undefined;
  const findings = strongestFirst(signs).map((sign) => ({ ...sign, engine: "hashes", path: "" }));
  const reason = "Only its hash was checked: the file itself has not been submitted.";
  const unscanned = [{ path: "", cause: "unreadable", reason } as const];
  const view = outcomeView(caller, "file", { ...judge(findings, true), findings, unscanned, engines: ["hashes"] });
  return { ...view, unscanned, submitted: false, [hash.kind]: hash.hex };
}

export async function lookUpFile(
  context: Context,
  caller: Caller,
  typedHash: string,
  waitSeconds = 0,
): Promise<FileView> {
  try {
    return await viewOfFile(context, caller, await requireFile(context, caller, typedHash, waitSeconds));
  } catch (error) {
    const listed = error instanceof Refusal && viewOfListedHash(context, caller, typedHash);
    if (listed) return listed;
    throw error;
  }
}
