// What the lists say of an indicator, whether or not anyone has submitted it.
import type { Sign } from "../../analysis/report.ts";
import { SUSPICIOUS_LEVEL, strongestFirst } from "../../analysis/verdict/levels.ts";
import { allowedFile, stands } from "../../analysis/verdict/overrides.ts";
import type { Context } from "../context.ts";
import { type Indicator, onlyIndicators } from "./read.ts";

export type Listing = Pick<Sign, "name" | "level" | "reason" | "source" | "author">;

function signsOf({ intel }: Context, { kind, value }: Indicator): Sign[] {
  const lists = intel.lists();
  if (kind === "url") return lists.checkUrl(value);
  if (kind === "domain" || kind === "ip") return lists.checkHost(value);
  if (kind === "email")
    return [...lists.checkSender(value), ...lists.checkHost(value.slice(value.lastIndexOf("@") + 1))];
  return allowedFile(intel.overrides(), { [kind]: value }) === undefined ? lists.checkHash(value) : [];
}

/** The strongest first, and without what an administrator has allowed or switched off. */
export function listingsOf(context: Context, indicator: Indicator): Listing[] {
  const standing = signsOf(context, indicator).filter((sign) => stands(context.intel.overrides(), sign));
  return strongestFirst(standing).map(({ name, level, reason, source, author }) => ({
    name,
    level,
    reason,
    source,
    author,
  }));
}

/** A feed's entry that is doubted, such as one for a popular site, does not count. */
export const isListed = (listings: readonly Listing[]): boolean =>
  listings.some(({ level }) => level >= SUSPICIOUS_LEVEL);

export interface ListedIndicator extends Indicator {
  listings: Listing[];
}

/** Of a text that is only indicators, such as a search: those that a list speaks against. */
export function listedIn(context: Context, text: string): ListedIndicator[] {
  const all = onlyIndicators(text).map((indicator) => ({ ...indicator, listings: listingsOf(context, indicator) }));
  return all.filter(({ listings }) => isListed(listings));
}
