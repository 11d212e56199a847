// The menus above a search's results, and the place in a query at which it fails.
import { plural, revealHidden, shorten } from "../format.ts";
import type { Refusal } from "../services/refusal.ts";
import { QueryError } from "../services/search/query/error.ts";
import type { Total } from "../services/search/walk.ts";

const QUOTED_LENGTH = 200;

const KINDS = { "": "Files and URLs", file: "Files", url: "URLs" };

const ORDERS = {
  "-added": "Newest first",
  added: "Oldest first",
  "-lastSubmitted": "Last submitted",
  lastSubmitted: "Longest unseen",
  "-firstSubmitted": "First seen, latest",
  firstSubmitted: "First seen, earliest",
  "-level": "Highest level",
  level: "Lowest level",
  "-positives": "Most engines",
  positives: "Fewest engines",
  "-submissions": "Most submitted",
  submissions: "Least submitted",
  "-size": "Largest",
  size: "Smallest",
};

export interface Menu {
  name: string;
  label: string;
  /** Each a value and its label. */
  options: [string, string][];
  chosen?: string;
}

export interface Problem {
  message: string;
  quote?: { before: string; culprit: string; after: string };
}

export function menusOf(kind?: string, order?: string): Menu[] {
  return [
    { name: "kind", label: "Show", options: Object.entries(KINDS), chosen: kind },
    { name: "order", label: "Sort by", options: Object.entries(ORDERS), chosen: order },
  ];
}

/** What the date on each row is: that of the order, where the order is by a date. */
export function dateLabelOf(order = ""): string {
  if (order.endsWith("added")) return "Added";
  return order.endsWith("firstSubmitted") ? "First seen" : "Last submitted";
}

export function totalInWords({ count, exact }: Total = { count: 0, exact: true }): string {
  return exact ? plural(count, "result") : plural(count, "or more results", "or more results");
}

export function problemOf(query: string, refusal: Refusal): Problem {
  if (!(refusal instanceof QueryError)) return { message: refusal.message };
  const { start, end } = refusal.span;
  const from = Math.max(0, start - QUOTED_LENGTH);
  const quote = {
    before: (from > 0 ? "…" : "") + revealHidden(query.slice(from, start)),
    culprit: revealHidden(shorten(query.slice(start, end), QUOTED_LENGTH)),
    after: revealHidden(shorten(query.slice(end), QUOTED_LENGTH)),
  };
  return { message: refusal.message, quote };
}
