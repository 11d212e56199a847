// The build replaces this module's output with the table itself, so that the client loads none of the server.
import type { AnyDeclaration } from "../api/v1/route.ts";
import { routeGroups } from "../api/v1/routes.ts";
import type { Operation } from "./types.ts";

function operationOf({ method, path, query, body, upload, response }: AnyDeclaration): Operation {
  return {
    method,
    path,
    query: query && Object.keys(query.properties),
    sends: upload ? "file" : body && "json",
    bytes: response === "bytes" || undefined,
  };
}

export const operations: Record<string, Operation> = Object.fromEntries(
  Object.values(routeGroups)
    .flatMap((group) => Object.entries<AnyDeclaration>(group))
    .map(([name, declaration]) => [name, operationOf(declaration)]),
);
