// How a URL's entries and its report belong together.
import { aboutOf } from "../../analysis/engines/lists.ts";
import type { Sign, UrlAnalysis, UrlEvidence } from "../../analysis/report.ts";
import { inspectTyped } from "../../analysis/url/analyse.ts";
import { InvalidUrl, type ParsedUrl, parseUrl } from "../../analysis/url/parse.ts";
import { deriveUrl } from "../../analysis/verdict/derive.ts";
import { amend } from "../../analysis/verdict/levels.ts";
import { hashesAtStake, outlineOfUrl } from "../../analysis/verdict/outline.ts";
import { type UrlCard, urlCards, urlHeads, urlReports } from "../../store/records/reports.ts";
import { type UrlEntry, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { badInput } from "../refusal.ts";
import type { Report, SubjectKind } from "../reports/kind.ts";
import { type Subject, withSubjectLock } from "../reports/subject.ts";
import { urlSlices, urlTerms } from "../search/terms.ts";
import type { Sight } from "../visibility.ts";

export interface UrlTypes {
  entry: UrlEntry;
  evidence: UrlEvidence;
  analysis: UrlAnalysis;
  card: UrlCard;
}

export type StoredUrl = Subject<UrlTypes>;
export type UrlReport = Report<UrlAnalysis>;

export const URL_SCAN = { name: "scan-url", lane: "url" } as const;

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
export function withVisitOf(evidence: UrlEvidence, visited: UrlEvidence | undefined): UrlEvidence {
  const ofText = <T extends { engine?: string; path: string }>(parts: T[]) =>
    parts.filter((part) => !cameFromVisit(part));
  return {
    ...evidence,
    findings: [...ofText(evidence.findings), ...(visited?.findings.filter(cameFromVisit) ?? [])],
    unscanned: [...ofText(evidence.unscanned), ...(visited?.unscanned.filter(cameFromVisit) ?? [])],
    engines: visited?.engines ?? evidence.engines.filter((engine) => engine === "lists" || engine === "address"),
    tags: visited?.tags ?? evidence.tags.filter((tag) => tag !== "redirects"),
    visit: visited?.visit,
    bodies: visited?.bodies,
  };
}

/** A visit that only a private entry asked for would give that entry away. */
const hidesVisit = (evidence: UrlEvidence, { visible }: Sight<UrlEntry>): boolean =>
  evidence.engines.includes("visit") && !visible.some((entry) => entry.visitWanted);

/** The canonical form erases tricks of spelling, so they are added for those who may see the spelling. */
function spellingSigns({ speaking }: Sight<UrlEntry>): Sign[] {
  const signs = speaking.flatMap(({ addr, url }) =>
    inspectTyped(addr).map((sign) => ({ about: aboutOf(new URL(url)), ...sign })),
  );
  return [...new Map(signs.map((sign) => [sign.name, sign])).values()];
}

export const urlKind: SubjectKind<UrlTypes> = {
  name: "url",
  field: "urlId",
  scan: URL_SCAN,
  entries: urls,
  heads: urlHeads,
  bodies: urlReports,
  cards: urlCards,
  idOf: (entry) => entry.urlId,
  outline: outlineOfUrl,
  combine: withVisitOf,
  asSeen: (evidence, _head, sight) =>
    amend(hidesVisit(evidence, sight) ? withVisitOf(evidence, undefined) : evidence, "address", spellingSigns(sight)),
  keyOfSight: (sight, evidence) => JSON.stringify([hidesVisit(evidence, sight), spellingSigns(sight)]),
  derive: deriveUrl,
  listed: (lists, { url }) => ({ engine: "lists", signs: lists.checkUrl(url) }),
  hashesAtStake: ({ bodies = [] }) => bodies.flatMap(({ file }) => hashesAtStake(file)),
  copyOf: ({ url }, { visit }) => ({
    destination: sha256Of(visit?.finalUrl ?? url),
    aliases: [...new Set(visit?.chain.map((hop) => hop.url))].filter((hop) => hop !== url),
  }),
  cardOf: ([entry], analysis) => ({ urlId: entry.urlId, url: entry.url, terms: urlTerms(entry, analysis) }),
  slicesOf: urlSlices,
  tell: (feature, context, event) => feature.urlJudged?.(context, event),
};

export function withUrlLock<T>(context: Context, urlId: string, work: () => Promise<T>): Promise<T> {
  return withSubjectLock(context, urlKind, urlId, work);
}
