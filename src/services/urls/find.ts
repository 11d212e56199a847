import { allOf, oneOf } from "../../store/query.ts";
import { type UrlEntry, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { notFound, type Refusal } from "../refusal.ts";
import { type Found, findSubject, type LookUp } from "../reports/find.ts";
import { type Caller, visibleTo } from "../visibility.ts";
import { type UrlTypes, urlKind } from "./records.ts";

const MAX_ALIASES = 100;

export type FoundUrl = Found<UrlTypes>;

export const noSuchUrl = (): Refusal => notFound("That address has not been submitted here.");

export function findUrl(context: Context, caller: Caller, id: string, lookUp?: LookUp): Promise<FoundUrl | undefined> {
  return findSubject(context, caller, urlKind, id.trim().toLowerCase(), lookUp);
}

/** Waits up to `waitSeconds` for a pending scan. */
export async function requireUrl(context: Context, caller: Caller, urlId: string, waitSeconds = 0): Promise<FoundUrl> {
  const found = await findUrl(context, caller, urlId, { waitSeconds });
  if (!found) throw noSuchUrl();
  return found;
}

/** The addresses that these entries' URL redirects through, and every other one known to end at the same place. */
export async function aliasesOf(context: Context, caller: Caller, entries: readonly UrlEntry[]): Promise<string[]> {
  const sameEnd = allOf(visibleTo<UrlEntry>(caller), { destination: oneOf(entries.map((entry) => entry.destination)) });
  const others = await context.db(urls).select(["url"], sameEnd, { limit: MAX_ALIASES });
  const aliases = new Set([...entries.flatMap((entry) => entry.aliases), ...others.map((other) => other.url)]);
  for (const entry of entries) aliases.delete(entry.url);
  return [...aliases];
}
