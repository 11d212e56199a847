import Type from "typebox";
import { sendAttachment } from "../../http/downloads.ts";
import { exportSearch, MAX_EXPORTED } from "../../services/search/export.ts";
import { DEFAULT_ORDER, SEARCH_ORDERS } from "../../services/search/order.ts";
import { MAX_COUNTED } from "../../services/search/results.ts";
import { searchInFull } from "../../services/search/search.ts";
import { Listing } from "./indicators.ts";
import { route } from "./route.ts";
import { FileRow, pageOf, paging, texts, UrlRow } from "./schemas.ts";

const searching = {
  q: Type.String({
    description: "A hash, URL, domain, IP address, words from a name, or modifiers such as `type:pdf`",
  }),
  kind: Type.Optional(Type.Enum(["file", "url"])),
  order: Type.Optional(
    Type.Enum(SEARCH_ORDERS, {
      description: `\`-\` is descending. Without one: ${DEFAULT_ORDER}, or for a query that is only a range, that field`,
    }),
  ),
};

const Findings = Type.Object({
  ...pageOf(Type.Union([FileRow, UrlRow])).properties,
  total: Type.Optional(
    Type.Object({
      count: Type.Integer(),
      exact: Type.Boolean({ description: `False where there may be more: counting stops at ${MAX_COUNTED}` }),
    }),
  ),
  hosts: Type.Optional(
    Type.Array(Type.Object({ kind: Type.Enum(["domain", "address"]), name: Type.String() }), {
      description: "On the first page: those whose tags or comments match",
    }),
  ),
  listed: Type.Optional(
    Type.Array(Type.Object({ value: Type.String(), kind: Type.String(), listings: Type.Array(Listing) }), {
      description: "Of a query that is only indicators: those that are on a list",
    }),
  ),
  hints: Type.Optional(
    Type.Array(
      Type.Object({
        text: Type.String(),
        knownTypes: Type.Optional(Type.Array(Type.Object({ group: Type.String(), types: texts }))),
      }),
      { description: "Why a term may match less than was meant" },
    ),
  ),
});

export const searchRoutes = {
  search: route({
    method: "GET",
    path: "/search",
    access: "member",
    summary: "Search files and URLs",
    query: Type.Object({
      ...searching,
      ...paging,
      total: Type.Optional(Type.Boolean({ description: "Also count the results" })),
    }),
    response: Findings,
    handle: ({ context, caller, query }) => searchInFull(context, caller, query.q, query),
  }),

  exportSearch: route({
    method: "GET",
    path: "/search/export",
    access: "member",
    summary: `Up to ${MAX_EXPORTED} results of a search, as a CSV or JSON file`,
    query: Type.Object({ ...searching, format: Type.Enum(["csv", "json"]), cursor: paging.cursor }),
    response: "bytes",
    handle: async ({ context, caller, query, reply }) =>
      sendAttachment(reply, await exportSearch(context, caller, query.q, query)),
  }),
};
