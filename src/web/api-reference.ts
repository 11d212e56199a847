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
import { render, template } from "./render.ts";
import { type Field, fieldsOf, type Schema, typeOf } from "./schema-fields.ts";

/** Text in pieces, some of which are marked: as code in prose, or as links in a type. */
type Pieces = { text: string; isMarked: boolean }[];

interface FieldRow {
  name: string;
  remark: string;
  type: Pieces;
  description: Pieces;
}

interface RouteRow extends Pick<AnyDeclaration, "method" | "path" | "access"> {
  name: string;
  tone: string;
  who?: string;
  summary: Pieces;
  inputs: FieldRow[];
  call: string;
  answer: Pieces;
  outputs: FieldRow[];
  statuses: number[];
}

interface Reference {
  groups: { title: string; id: string; routes: RouteRow[] }[];
  types: { title: string; fields: FieldRow[] }[];
  errorAnswers: typeof errorAnswers;
}

const REFERENCE = template<Reference & { site: string }>("api-reference");

const METHOD_TONES: Record<string, string> = { GET: "accent", POST: "undetected", DELETE: "malicious" };

const markCode = (prose: string): Pieces =>
  prose.split("`").map((text, index) => ({ text, isMarked: index % 2 === 1 }));

function markNamed(type: string, named: Map<string, Schema>): Pieces {
  return type.split(/\b/).map((text) => ({ text, isMarked: named.has(text) }));
}

function fieldRow({ name, type, description }: Field, remark: string, named: Map<string, Schema>): FieldRow {
  return { name, remark, type: markNamed(type, named), description: markCode(description) };
}

function outputRows(schema: Schema, named: Map<string, Schema>): FieldRow[] {
  return fieldsOf(schema, named).map((field) => fieldRow(field, field.required ? "" : "optional", named));
}

function describeRoute(name: string, declaration: AnyDeclaration, named: Map<string, Schema>): RouteRow {
  const { method, path, access, summary, params, query, body, upload, response } = declaration;
  const inputs = Object.entries({ path: params, query, JSON: body, form: upload && UPLOAD_FORM }).flatMap(
    ([place, schema]) => fieldsOf(schema ?? {}, named).map((field) => ({ ...field, place })),
  );
  const needed = inputs.filter((field) => field.required && /^\w+$/.test(field.name)).map((field) => field.name);
  const outputs = response === "bytes" ? [] : outputRows(response, named);
  return {
    name,
    method,
    path: templateOf(path),
    access,
    who: WHO_MAY_CALL[access],
    tone: METHOD_TONES[method] ?? "suspicious",
    summary: markCode(summary),
    inputs: inputs.map((field) => fieldRow(field, field.required ? `${field.place}, required` : field.place, named)),
    call: `api.${name}(${needed.length > 0 ? `{ ${needed.join(", ")} }` : ""})`,
    answer: markNamed(response === "bytes" ? "bytes" : typeOf(response), named),
    outputs,
    statuses: [200, ...(mayBePending(declaration) ? [202] : []), ...errorsOf(declaration)],
  };
}

function describeApi(): Reference {
  const named = new Map<string, Schema>();
  const groups = Object.entries(routeGroups).map(([title, routes]) => ({
    title,
    id: title.toLowerCase().replaceAll(" ", "-"),
    routes: Object.entries<AnyDeclaration>(routes).map(([name, route]) => describeRoute(name, route, named)),
  }));
  const types = [];
  // The map grows as one type names another.
  for (const [title, schema] of named)
    types.push({ title, fields: outputRows({ ...schema, title: undefined }, named) });
  return { groups, types, errorAnswers };
}

let reference: Reference | undefined;
let document: string | undefined;

export const apiReferencePages: Pages = (app, context) => {
  app.get("/api-reference", allow("anyone"), (request, reply) => {
    reference ??= describeApi();
    return render(context, reply, REFERENCE, { ...reference, site: baseUrl(context, request) });
  });

  app.get("/api/v1/openapi.json", allow("open"), (_request, reply) => {
    document ??= JSON.stringify(openApiDocument());
    return reply.type("application/json").send(document);
  });
};
