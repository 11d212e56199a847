// How a URL's entries and its report belong together.

import type { UrlAnalysis } from "../../analysis/report.ts";
import { inspectTyped } from "../../analysis/url/analyse.ts";
import { InvalidUrl, type ParsedUrl, parseUrl } from "../../analysis/url/parse.ts";
import { amend, judge, strongestFirst } from "../../analysis/verdict/levels.ts";
import { NO_OVERRIDES } from "../../analysis/verdict/overrides.ts";
import { type UrlEntry, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { withLock } from "../locks.ts";
import { badInput } from "../refusal.ts";
import { type Report, rejudged, summarise } from "../reports.ts";
import { urlTerms } from "../search/terms.ts";

export type UrlReport = Report<UrlAnalysis>;

export const URL_SCAN = { name: "scan-url", lane: "url" } as const;

export function withUrlLock<T>(context: Context, urlId: string, work: () => Promise<T>): Promise<T> {
  return withLock(context, `url:${urlId}`, work);
}

export function readAddress(typed: string): ParsedUrl & { urlId: string } {
  try {
    const parsed = parseUrl(typed);
    return { ...parsed, urlId: sha256Of(parsed.url) };
  } catch (error) {
    throw error instanceof InvalidUrl ? badInput(error.message) : error;
  }
}

/** The id of an address, for look-ups, where text that is no address is simply not found. */
export function urlIdOf(typed: string): string | undefined {
  try {
    return sha256Of(parseUrl(typed).url);
  } catch (error) {
    if (error instanceof InvalidUrl) return undefined;
    throw error;
  }
}

const cameFromVisit = (part: { engine?: string; path: string }): boolean => part.engine === "visit" || part.path !== "";

/** The text's own results, with what `visited` saw or, without it, with no trace of a visit. */
export function withVisitOf(analysis: UrlAnalysis, visited: UrlAnalysis | undefined): UrlAnalysis {
  const ofText = <T extends { engine?: string; path: string }>(parts: T[]) =>
    parts.filter((part) => !cameFromVisit(part));
  const findings = strongestFirst([...ofText(analysis.findings), ...(visited?.findings.filter(cameFromVisit) ?? [])]);
  const unscanned = [...ofText(analysis.unscanned), ...(visited?.unscanned.filter(cameFromVisit) ?? [])];
  return {
    ...analysis,
    ...judge(findings, unscanned.length > 0),
    findings,
    unscanned,
    engines: visited?.engines ?? analysis.engines.filter((engine) => engine === "lists" || engine === "address"),
    tags: visited?.tags ?? analysis.tags.filter((tag) => tag !== "redirects"),
    visit: visited?.visit,
  };
}

/** A visit that only a private entry asked for would give that entry away. */
export function asSeenThrough(analysis: UrlAnalysis, entries: readonly UrlEntry[]): UrlAnalysis {
  const isHidden = analysis.engines.includes("visit") && !entries.some((entry) => entry.visitWanted);
  return isHidden ? withVisitOf(analysis, undefined) : analysis;
}

/** The canonical form erases tricks of spelling, so they are added for those who may see the spelling. */
export function withSpellingFindings(analysis: UrlAnalysis, entries: readonly UrlEntry[]): UrlAnalysis {
  const signs = entries.flatMap((entry) => inspectTyped(entry.addr));
  return rejudged(
    analysis,
    amend(analysis, "address", [...new Map(signs.map((sign) => [sign.name, sign])).values()]),
    NO_OVERRIDES,
  );
}

/** Copies the verdict onto an entry, and tells whoever listens. Call it under the URL's lock. */
export async function judgeUrlEntry(context: Context, entry: UrlEntry, report: UrlReport): Promise<void> {
  const analysis = withSpellingFindings(asSeenThrough(report.analysis, [entry]), [entry]);
  const hops = analysis.visit?.chain.map((hop) => hop.url) ?? [];
  const set = {
    ...summarise(analysis, report.analysedAt),
    destination: sha256Of(analysis.visit?.finalUrl ?? entry.url),
    aliases: [...new Set(hops)].filter((hop) => hop !== entry.url),
    terms: urlTerms(entry, analysis),
  };
  for (const feature of context.features) {
    await feature.urlJudged?.(context, { entry: { ...entry, ...set }, before: entry.verdict, analysis });
  }
  await context.db(urls).updateOne({ _id: entry._id }, { set });
}
