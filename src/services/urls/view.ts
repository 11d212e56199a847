import type { UrlAnalysis } from "../../analysis/report.ts";
import { peopleById } from "../accounts/people.ts";
import type { Context } from "../context.ts";
import { decisionView } from "../desk/decision-view.ts";
import {
  type ProvenanceView,
  provenanceView,
  type SubmissionView,
  standingView,
  submissionView,
  type VerdictView,
  withLastVerdict,
} from "../verdict-view.ts";
import { type Caller, isMember, ownEntry } from "../visibility.ts";
import { aliasesOf, type FoundUrl, requireUrl } from "./find.ts";
import { readAddress } from "./records.ts";

/** A URL's report for pages and the API. Fields that the caller may not see are left out. */
export interface UrlView
  extends VerdictView,
    Partial<ProvenanceView>,
    Partial<Pick<UrlAnalysis, "tags" | "facts" | "visit">> {
  id: string;
  url: string;
  host: string;
  aliases?: string[];
  /** The caller's own spelling, and how it was read. */
  typed?: string;
  notes?: string[];
  submissions?: SubmissionView[];
}

export async function viewOfUrl(context: Context, caller: Caller, found: FoundUrl): Promise<UrlView> {
  const { entry, entries, pending } = found;
  const report = pending.length === 0 ? found.report : undefined;
  const aliases = await aliasesOf(context, caller, entries);
  const view: UrlView = {
    ...standingView(context, caller, "url", found),
    id: entry.urlId,
    url: entry.url,
    host: entry.host,
    // An alias is someone else's link, which a stranger could not have named.
    aliases: isMember(caller) || aliases.length === 0 ? aliases : undefined,
  };
  if (report?.decision) view.decision = await decisionView(context, caller, report.decision);
  if (!isMember(caller)) return view;
  const person = await peopleById(
    context,
    caller,
    entries.map(({ userId }) => userId),
  );
  const typed = ownEntry(caller, entries)?.addr;
  return {
    ...view,
    ...provenanceView(caller, found),
    tags: report?.analysis.tags,
    facts: report?.analysis.facts,
    visit: report?.analysis.visit,
    ...(typed !== undefined && { typed, notes: readAddress(typed).notes }),
    submissions: entries.map((each) => submissionView(caller, each, person(each.userId))),
  };
}

export async function lookUpUrl(context: Context, caller: Caller, urlId: string, waitSeconds = 0): Promise<UrlView> {
  return viewOfUrl(context, caller, await requireUrl(context, caller, urlId, waitSeconds));
}

/** For pages, which go on showing the last verdict while a rescan waits. */
export async function lastWordOnUrl(
  context: Context,
  caller: Caller,
  urlId: string,
  waitSeconds = 0,
): Promise<UrlView> {
  return withLastVerdict(await requireUrl(context, caller, urlId, waitSeconds), (found) =>
    viewOfUrl(context, caller, found),
  );
}
