import Type from "typebox";
import { search } from "../../services/search/search.ts";
import { route } from "./route.ts";
import { FileRow, pageOf, paging, UrlRow } from "./schemas.ts";

export const searchRoutes = {
  search: route({
    method: "GET",
    path: "/search",
    access: "member",
    summary: "Search files and URLs",
    query: Type.Object({ q: Type.String(), ...paging }),
    response: pageOf(Type.Union([FileRow, UrlRow])),
    handle: ({ context, caller, query }) => search(context, caller, query.q, query),
  }),
};
