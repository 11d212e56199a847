// Where an indicator and a submission meet: in the terms that search indexes a card under.

import type { FileAnalysis, UrlAnalysis } from "../../analysis/report.ts";
import type { FileCard } from "../../store/records/reports.ts";
import type { FileEntry, UrlEntry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { withSlicesOf } from "../reports/overflow.ts";
import type { Criteria } from "../search/criteria.ts";
import { mailTerm } from "../search/mail.ts";
import { among, some, withAnyTerm } from "../search/matcher.ts";
import {
  fileSlices,
  fileTerms,
  foldText,
  hasDetails,
  hostTerms,
  term,
  urlSlices,
  urlTerms,
  withDescendants,
} from "../search/terms.ts";
import type { Indicator } from "./read.ts";

const BATCH = 1000;

/** Advisories are careless about the scheme, a final slash and the fragment, so none of them makes a difference. */
function spellingsOf(address: string): string[] {
  const url = new URL(address);
  const path = url.pathname.replace(/\/$/, "");
  const pages = [path || "/", `${path}/`].map((each) => `//${url.host}${each}${url.search}`);
  return [...new Set([address, ...pages.flatMap((page) => [`http:${page}`, `https:${page}`])])];
}

/** A submission that has any of these terms holds the indicator. */
export function termsOf({ kind, value }: Indicator): string[] {
  if (kind === "url") return spellingsOf(value).map((url) => term.link(sha256Of(url)));
  if (kind === "domain" || kind === "ip") return [term.host(value)];
  if (kind === "email") return [mailTerm.from(foldText(value))];
  return [term.hash(value), term.holds(value), ...(kind === "md5" ? [term.imphash(value)] : [])];
}

const MAY_BE_SLICED = [term.holds(""), term.imphash("")];

/** The terms of these indicators, and of the slices that hold any. */
export async function termsToSeek(context: Context, indicators: readonly Indicator[]): Promise<string[]> {
  const terms = indicators.flatMap(termsOf);
  const inner = terms.filter((each) => MAY_BE_SLICED.some((prefix) => each.startsWith(prefix)));
  return [...new Set([...terms, ...(await withSlicesOf(context, inner))])];
}

export function byIndicators(indicators: readonly Indicator[], terms: readonly string[]): Criteria {
  const sha256s = indicators.filter(({ kind }) => kind === "sha256").map(({ value }) => value);
  const file = withAnyTerm<FileCard>(terms);
  return {
    file: sha256s.length > 0 ? some([file, among<FileCard>("sha256", sha256s)]) : file,
    url: withAnyTerm(terms),
  };
}

const PREFIXES = [term.link, term.host, mailTerm.from, term.hash, term.holds, term.imphash].map((kind) => kind(""));
const ofIndicators = (terms: string[]): string[] =>
  [...new Set(terms)].filter((each) => PREFIXES.some((prefix) => each.startsWith(prefix)));

/** In batches. With every link and host of the report, of which a card has only the first. */
export function* termsInFile(entry: FileEntry, analysis: FileAnalysis): Generator<string[]> {
  const mentioned = withDescendants(analysis)
    .filter(hasDetails)
    .flatMap(({ indicators: { urls, domains, addresses } }) => [
      ...urls.map((url) => term.link(sha256Of(url))),
      ...[...domains, ...addresses].flatMap(hostTerms),
    ]);
  const terms = ofIndicators([term.hash(entry.sha256), ...fileTerms(entry, [], analysis), ...mentioned]);
  while (terms.length > 0) yield terms.splice(0, BATCH);
  yield* fileSlices(analysis);
}

export function* termsInUrl(entry: UrlEntry, analysis: UrlAnalysis): Generator<string[]> {
  yield ofIndicators(urlTerms(entry, analysis));
  yield* urlSlices(analysis);
}
