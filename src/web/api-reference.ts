import {
  errorAnswers,
  errorsOf,
  mayBePending,
  openApiDocument,
  templateOf,
  UPLOAD_FORM,
  WHO_MAY_CALL,
} from "../api/v1/openapi.ts";
import type { AnyDeclaration } from "../api/v1/route.ts";
import { routeGroups } from "../api/v1/routes.ts";
import { allow } from "../http/access.ts";
import { baseUrl } from "../http/links.ts";
import type { Pages } from "./pages.ts";
import { render } from "./render.ts";
import { fieldsOf, type Schema, typeOf } from "./schema-fields.ts";

function describeRoute(name: string, declaration: AnyDeclaration, named: Map<string, Schema>): object {
  const { method, path, access, summary, params, query, body, upload, response } = declaration;
  const inputs = Object.entries({ path: params, query, JSON: body, form: upload && UPLOAD_FORM }).flatMap(
    ([place, schema]) => fieldsOf(schema ?? {}, named).map((field) => ({ ...field, place })),
  );
  const needed = inputs.filter((field) => field.required && /^\w+$/.test(field.name)).map((field) => field.name);
  return {
    name,
    method,
    path: templateOf(path),
    access,
    who: WHO_MAY_CALL[access],
    summary,
    inputs,
    call: `api.${name}(${needed.length > 0 ? `{ ${needed.join(", ")} }` : ""})`,
    answer: response === "bytes" ? "bytes" : typeOf(response),
    outputs: response === "bytes" ? [] : fieldsOf(response, named),
    statuses: [200, ...(mayBePending(declaration) ? [202] : []), ...errorsOf(declaration)],
  };
}

function describeApi(): object {
  const named = new Map<string, Schema>();
  const groups = Object.entries(routeGroups).map(([title, routes]) => ({
    title,
    id: title.toLowerCase().replaceAll(" ", "-"),
    routes: Object.entries<AnyDeclaration>(routes).map(([name, route]) => describeRoute(name, route, named)),
  }));
  const types = [];
  // The map grows as one type names another.
  for (const [title, schema] of named) types.push({ title, fields: fieldsOf({ ...schema, title: undefined }, named) });
  return { groups, types, errorAnswers };
}

export const apiReferencePages: Pages = (app, context) => {
  const api = describeApi();
  app.get("/api-reference", allow("anyone"), (request, reply) =>
    render(context, reply, "api-reference", { ...api, site: baseUrl(context, request) }),
  );

  const document = JSON.stringify(openApiDocument());
  app.get("/api/v1/openapi.json", allow("open"), (_request, reply) => reply.type("application/json").send(document));
};
