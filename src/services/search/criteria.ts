// What files and URLs can be sought by, whether a query or a page asks.

import type { Hashes } from "../../analysis/report.ts";
import { InvalidUrl, type ParsedUrl, parseUrl } from "../../analysis/url/parse.ts";
import type { FileCard, Searchable, UrlCard } from "../../store/records/reports.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { withSlicesOf } from "../reports/overflow.ts";
import {
  among,
  containing,
  every,
  type Matcher,
  NOTHING,
  passing,
  some,
  withAnyTerm,
  withEveryTerm,
} from "./matcher.ts";
import { addressOf, readableUrl, term } from "./terms.ts";
import { foldText, runsToSeek, shortWordsToSeek, wildcardTest, wordsOf } from "./text.ts";

const MAX_WORDS_SOUGHT = 4;

export interface Criteria {
  file: Matcher<FileCard>;
  url: Matcher<UrlCard>;
}

export const both = (matcher: Matcher<Searchable>): Criteria => ({ file: matcher, url: matcher });
export const onlyFiles = (file: Matcher<FileCard>): Criteria => ({ file, url: NOTHING });
export const onlyUrls = (url: Matcher<UrlCard>): Criteria => ({ file: NOTHING, url });

export function combine(join: typeof every, parts: readonly Criteria[]): Criteria {
  return { file: join(parts.map((part) => part.file)), url: join(parts.map((part) => part.url)) };
}

/** Undefined for text that is no web address. */
export function asUrl(typed: string): ParsedUrl | undefined {
  try {
    return parseUrl(typed);
  } catch (error) {
    if (error instanceof InvalidUrl) return undefined;
    throw error;
  }
}

export interface Host {
  kind: "domain" | "address";
  name: string;
}

/** The domain or IP address that this text is, or is on: defanged or not, in any case, with or without brackets. */
export function readHost(typed: string): Host | undefined {
  const text = typed.trim();
  const host = addressOf(text) ?? asUrl(text)?.host ?? (/^[a-z][\w-]*$/i.test(text) ? text.toLowerCase() : undefined);
  const address = host && addressOf(host);
  if (address) return { kind: "address", name: address };
  return host ? { kind: "domain", name: host } : undefined;
}

/** The host, where the text is nothing more than that. */
export function bareHost(typed: string): Host | undefined {
  const isHost = addressOf(typed) !== undefined || (!/[/\\?#@]/.test(typed) && asUrl(typed) !== undefined);
  return isHost ? readHost(typed) : undefined;
}

export const byHost = ({ name }: Host): Criteria => both(withAnyTerm([term.host(name)]));

/** The URL itself, those that redirect through it, and the files that mention it. */
export const byLink = (url: string): Criteria => both(withAnyTerm([term.link(sha256Of(url))]));

export async function holding(context: Context, hashes: readonly string[]): Promise<Criteria> {
  return both(withAnyTerm(await withSlicesOf(context, hashes.map(term.holds))));
}

/** Programs with this imphash, and the files that hold one. */
export async function importing(context: Context, imphashes: readonly string[]): Promise<Criteria> {
  return onlyFiles(withAnyTerm(await withSlicesOf(context, imphashes.map(term.imphash))));
}

export function byHash({ kind, hex }: { kind: keyof Hashes; hex: string }): Criteria {
  return {
    file: kind === "sha256" ? among(kind, [hex]) : withAnyTerm([term.hash(hex)]),
    url: kind === "sha256" ? among("urlId", [hex]) : NOTHING,
  };
}

export function bySubjects(ids: readonly string[]): Criteria {
  return { file: among("sha256", ids), url: among("urlId", ids) };
}

export function byName(typed: string, wildcards = typed.includes("*")): Criteria {
  const text = foldText(typed);
  const pieces = wildcards ? text.split(/[*?]+/).filter(Boolean) : [text];
  const runs = runsToSeek(text);
  const sought = runs.length > 0 || wildcards ? runs : shortWordsToSeek(text);
  const fits = wildcards ? wildcardTest(text) : (name: string) => name.includes(text);
  const fitting = passing<FileCard>((card) => card.searchName.split("\n").some(fits));
  // With nothing to look up, the store would read every name in one go. A walk takes turns, and has a limit.
  if (sought.length === 0) return onlyFiles(text === "" ? NOTHING : fitting);
  const literal = pieces.slice(0, MAX_WORDS_SOUGHT).map((piece) => containing<FileCard>("searchName", piece));
  return onlyFiles(every([withEveryTerm(sought.map(term.nameRun)), ...literal, ...(wildcards ? [fitting] : [])]));
}

/** URLs that hold this text as whole words. */
export function byUrlText(typed: string): Criteria {
  const text = readableUrl(typed);
  const words = [...new Set(wordsOf(text.replace(/^https?:/, "")))].sort((a, b) => b.length - a.length);
  if (words.length === 0) return onlyUrls(NOTHING);
  const indexed = withEveryTerm<UrlCard>(words.slice(0, MAX_WORDS_SOUGHT).map(term.urlWord));
  return onlyUrls(
    text === words[0] ? indexed : every([indexed, passing(({ url }) => readableUrl(url).includes(text))]),
  );
}

export const either = (...parts: Criteria[]): Criteria => combine(some, parts);
