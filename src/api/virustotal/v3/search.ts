import type { Subject } from "../../../services/community/subjects.ts";
import { badInput } from "../../../services/refusal.ts";
import type { ResultKind } from "../../../services/search/results.ts";
import { exactMatch, search, subjectOfQuery } from "../../../services/search/search.ts";
import { ifKnown } from "../reports.ts";
import { type Call, type Route, route } from "./call.ts";
import { collection, mapPage, type Source, slice, whole } from "./envelopes.ts";
import { withRelationships } from "./relationships.ts";
import { rowItem, subjectObject } from "./subjects.ts";

const ORDERS = new Map([
  ["first_submission_date", "firstSubmitted"],
  ["last_submission_date", "lastSubmitted"],
  ["positives", "positives"],
  ["times_submitted", "submissions"],
  ["size", "size"],
]);

function orderOf({ query }: Call): string | undefined {
  // A + that was not escaped arrives as a space.
  const typed = query.order?.trim().toLowerCase();
  if (!typed) return undefined;
  const order = ORDERS.get(typed.replace(/[+-]$/, ""));
  if (!order) throw badInput(`order must be one of ${[...ORDERS.keys()].join(", ")}, followed by + or -.`);
  return typed.endsWith("-") ? `-${order}` : order;
}

function matches(call: Call, text: string, kind?: ResultKind): Source {
  const order = orderOf(call);
  return (page) =>
    mapPage(search(call.context, call.member, text, { ...page, kind, order }), (row) => rowItem(call, row));
}

/** A hash, URL, domain or address is that one object, if we know it. Anything else is a search. */
async function namedOrMatching(call: Call, text: string): Promise<Source> {
  if (/^#\S+$/.test(text)) return matches(call, `tag:${text.slice(1)}`);
  const { hash, host, url } = subjectOfQuery(text);
  const named: Subject | undefined = host
    ? { kind: host.kind, id: host.name }
    : ((await exactMatch(call.context, call.member, text)) ?? (hash ? { kind: "file", id: hash } : undefined));
  if (!named && !url) return matches(call, text);
  const object = named && (await ifKnown(subjectObject(call, named)));
  return async (page) => slice(object ? [object] : [], page);
}

function searchRoute(path: string, find: (call: Call, text: string) => Source | Promise<Source>): Route {
  return route("GET", path, async (call) => {
    const text = call.query.query?.trim();
    if (!text) throw badInput("query is missing.");
    return collection(call, await find(call, text), async (item) => withRelationships(call, await whole(item)));
  });
}

export const searchRoutes: Route[] = [
  searchRoute("/search", namedOrMatching),
  // Files, unless the query asks for URLs.
  searchRoute("/intelligence/search", (call, text) =>
    matches(call, text, /\bentity:\s*"?url/i.test(text) ? undefined : "file"),
  ),
];
