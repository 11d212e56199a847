import { parse } from "tldts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { visibleFileEntries } from "../files/find.ts";
import type { Page } from "../listing.ts";
import { requiredText } from "../refusal.ts";
import { findUrl } from "../urls/find.ts";
import { urlIdOf } from "../urls/records.ts";
import type { Caller, Member } from "../visibility.ts";
import { asOneTerm, compile, readQuery } from "./compile.ts";
import { asUrl, bareHost, type Host, readHost } from "./criteria.ts";
import { orderFor, type SearchOrder } from "./order.ts";
import { QueryError } from "./query/error.ts";
import type { Query } from "./query/parse.ts";
import { type ResultKind, type ResultRequest, type RowOf, resultsOf } from "./results.ts";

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

/** Results show each file or URL once, across pages too. A query that cannot be run throws a QueryError. */
export async function search<Kind extends ResultKind>(
  context: Context,
  member: Member,
  typed: string,
  request: ResultRequest<Kind>,
): Promise<Page<RowOf<Kind>>> {
  const value = requiredText("The search", typed, MAX_LENGTH);
  // A URL may hold spaces, quotes and brackets. One that is known is not cut up at them.
  const isKnownUrl = /[\s"()]|.{2000}/.test(value) && (await exactMatch(context, member, value)) !== undefined;
  const query = isKnownUrl ? asOneTerm(value) : readQuery(value);
  return resultsOf(context, member, await compile(context, member, query), {
    ...request,
    order: request.order ?? orderFor(query),
  });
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
  if (query?.kind !== "term") return {};
  const { modifier, value } = query;
  if (modifier === "domain" || modifier === "ip") return { host: readHost(value) };
  if (modifier !== "") return {};
  const host = bareHost(value);
  // `report.pdf` is read as a domain too, but nobody wants to be offered a visit to it.
  if (host?.kind === "domain" && !parse(host.name).isIcann && !LOCAL_ENDING.test(host.name)) return {};
  return { hash: readHash(value)?.hex, host, url: asUrl(value) && value };
}
