import { parse } from "tldts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { visibleFileEntries } from "../files/find.ts";
import { byIndicators, termsToSeek } from "../indicators/keys.ts";
import { type ListedIndicator, listedIn } from "../indicators/listed.ts";
import { onlyIndicators } from "../indicators/read.ts";
import type { Page } from "../listing.ts";
import { requiredText } from "../refusal.ts";
import { findUrl } from "../urls/find.ts";
import { urlIdOf } from "../urls/records.ts";
import type { Caller, Member } from "../visibility.ts";
import { asOneTerm, compile, readQuery } from "./compile.ts";
import { asUrl, bareHost, type Criteria, type Host, readHost } from "./criteria.ts";
import { discussedHosts } from "./discussed-hosts.ts";
import { type Hint, hintsOn } from "./hints.ts";
import { orderFor, type SearchOrder } from "./order.ts";
import { QueryError } from "./query/error.ts";
import type { Query } from "./query/parse.ts";
import {
  findPage,
  type ResultKind,
  type ResultRequest,
  type ResultRow,
  type RowOf,
  resultsOf,
  totalOf,
  type UnreadPage,
} from "./results.ts";
import type { Total } from "./walk.ts";

/** That of a URL. The query language has a lower limit of its own. */
const MAX_LENGTH = 32_768;
const LOCAL_ENDING = /\.(test|example|invalid|localhost|local|internal|lan|corp)$/;

/** The file or URL that this text names exactly. Anyone who may look things up may ask. */
export async function exactMatch(
  context: Context,
  caller: Caller,
  typed: string,
): Promise<{ kind: ResultKind; id: string } | undefined> {
  const [file] = await visibleFileEntries(context, caller, typed);
  if (file) return { kind: "file", id: file.sha256 };
  const id = readHash(typed)?.hex ?? urlIdOf(typed);
  return id && (await findUrl(context, caller, id, { depth: "outline" })) ? { kind: "url", id } : undefined;
}

async function readSearch(
  context: Context,
  member: Member,
  typed: string,
): Promise<{ query: Query; criteria: Criteria }> {
  const value = requiredText("The search", typed, MAX_LENGTH);
  // A URL may hold spaces, quotes and brackets. One that is known is not cut up at them.
  const isKnownUrl = /[\s"()]|.{2000}/.test(value) && (await exactMatch(context, member, value)) !== undefined;
  // Indicators that are pasted together ask for any of them, not for all.
  const pasted = isKnownUrl ? [] : onlyIndicators(value);
  if (pasted.length > 1)
    return { query: asOneTerm(value), criteria: byIndicators(pasted, await termsToSeek(context, pasted)) };
  const query = isKnownUrl ? asOneTerm(value) : readQuery(value);
  return { query, criteria: await compile(context, member, query) };
}

/** Results show each file or URL once, across pages too. A query that cannot be run throws a QueryError. */
export async function search<Kind extends ResultKind>(
  context: Context,
  member: Member,
  typed: string,
  request: ResultRequest<Kind>,
): Promise<Page<RowOf<Kind>>> {
  const { query, criteria } = await readSearch(context, member, typed);
  return resultsOf(context, member, criteria, {
    ...request,
    order: request.order ?? orderFor(query),
  });
}

/** `search`, for more rows than should be held at once. */
export async function searchInBatches(
  context: Context,
  member: Member,
  typed: string,
  request: ResultRequest,
): Promise<UnreadPage> {
  const { query, criteria } = await readSearch(context, member, typed);
  return findPage(context, member, criteria, { ...request, order: request.order ?? orderFor(query) });
}

export interface Findings extends Page<ResultRow> {
  total?: Total;
  /** On the first page: domains and addresses whose tags or comments match. */
  hosts?: Host[];
  /** Why a term may match less than was meant. */
  hints?: Hint[];
  /** Of a query that is only indicators: those that a list speaks against, whether submitted or not. */
  listed?: ListedIndicator[];
}

/** `search`, with what else there is to say of the query. */
export async function searchInFull(
  context: Context,
  member: Member,
  typed: string,
  request: ResultRequest & { total?: boolean },
): Promise<Findings> {
  const { query, criteria } = await readSearch(context, member, typed);
  const found: Findings = await resultsOf(context, member, criteria, {
    ...request,
    order: request.order ?? orderFor(query),
  });
  const hosts = request.cursor || request.kind ? [] : await discussedHosts(context, member, query);
  const hints = hintsOn(query);
  const listed = listedIn(context, typed);
  if (listed.length > 0) found.listed = listed;
  if (request.total) {
    const isWhole = !request.cursor && !found.cursor;
    const { count, exact } = isWhole
      ? { count: found.items.length, exact: true }
      : await totalOf(context, member, criteria, { kind: request.kind, order: orderFor(query) });
    found.total = { count: Math.max(count, found.items.length), exact };
  }
  return { ...found, ...(hosts.length > 0 && { hosts }), ...(hints.length > 0 && { hints }) };
}

function tryReading(typed: string): Query | undefined {
  try {
    return readQuery(typed);
  } catch (error) {
    if (error instanceof QueryError) return undefined;
    throw error;
  }
}

/** The order that a search has when none is asked for. */
export function usualOrderOf(typed: string): SearchOrder | undefined {
  const query = tryReading(typed);
  return query && orderFor(query);
}

/** What a query of one term is about, for a page to offer more than its results. */
export function subjectOfQuery(typed: string): { hash?: string; host?: Host; url?: string } {
  const query = tryReading(typed);
  if (query?.kind !== "term" || onlyIndicators(typed).length > 1) return {};
  const { modifier, value } = query;
  if (modifier === "domain" || modifier === "ip") return { host: readHost(value) };
  if (modifier !== "") return {};
  const host = bareHost(value);
  // `report.pdf` is read as a domain too, but nobody wants to be offered a visit to it.
  if (host?.kind === "domain" && !parse(host.name).isIcann && !LOCAL_ENDING.test(host.name)) return {};
  return { hash: readHash(value)?.hex, host, url: asUrl(value) && value };
}
