// The orders that results come in, and the cursor that says how far a reader has got in one.
import type { FileCard } from "../../store/records/reports.ts";
import { badInput } from "../refusal.ts";
import type { Query } from "./query/parse.ts";

const FIELDS = {
  added: "_id",
  firstSubmitted: "firstSeenAt",
  lastSubmitted: "lastSeenAt",
  submissions: "timesSeen",
  positives: "positives",
  level: "securityLevel",
  size: "size",
} as const satisfies Record<string, keyof FileCard>;

type OrderKey = keyof typeof FIELDS;
export type SearchOrder = OrderKey | `-${OrderKey}`;

export const SEARCH_ORDERS = (Object.keys(FIELDS) as OrderKey[]).flatMap((key): SearchOrder[] => [key, `-${key}`]);
export const DEFAULT_ORDER = "-added";

const RANGE_ORDERS = new Map<string, SearchOrder>([
  ["fs", "-firstSubmitted"],
  ["ls", "-lastSubmitted"],
  ["s", "-submissions"],
  ["submissions", "-submissions"],
  ["p", "-positives"],
  ["positives", "-positives"],
  ["level", "-level"],
  ["size", "-size"],
]);

/** A query that is only a range of one field is sorted by that field, whose index then holds the page. */
export function orderFor(query: Query): SearchOrder {
  const parts = query.kind === "all" ? query.parts : [query];
  const [first, ...rest] = parts.map((part) => (part.kind === "term" ? RANGE_ORDERS.get(part.modifier) : undefined));
  return first && rest.every((order) => order === first) ? first : DEFAULT_ORDER;
}

export interface Sorting {
  field: (typeof FIELDS)[OrderKey];
  descending: boolean;
}

export function sortingOf(order: string): Sorting {
  if (!SEARCH_ORDERS.some((each) => each === order))
    throw badInput(`order must be one of ${SEARCH_ORDERS.join(", ")}.`);
  return { field: FIELDS[order.replace("-", "") as OrderKey], descending: order.startsWith("-") };
}

/** The last card that was shown: its value in the order, and its id. */
export type Position = [value: number, id: string | number];
export type Positions = { file?: Position; url?: Position };

export function writeCursor(order: string, positions: Positions): string {
  return Buffer.from(JSON.stringify({ order, ...positions })).toString("base64url");
}

const isPosition = (given: unknown, idType: string): boolean =>
  given === undefined ||
  (Array.isArray(given) && Number.isSafeInteger(given[0]) && typeof given[1] === idType && /^\w{1,15}$/.test(given[1]));

export function readCursor(order: string, cursor: string | undefined): Positions {
  if (!cursor) return {};
  try {
    const { order: itsOrder, file, url } = JSON.parse(Buffer.from(cursor, "base64url").toString());
    if (itsOrder === order && isPosition(file, "number") && isPosition(url, "string")) return { file, url };
  } catch {
    // Refused below, like any other cursor that is not ours.
  }
  throw badInput("That cursor is not one that this search gave out.");
}
