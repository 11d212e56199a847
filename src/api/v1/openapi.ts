// OpenAPI Specification 3.1, made from the route declarations.
import type { TObject } from "typebox";
import type { Access } from "../../http/access.ts";
import { VERSION } from "../../package.ts";
import { usualScope } from "../../services/accounts/scopes.ts";
import type { AnyDeclaration } from "./route.ts";
import { routeGroups } from "./routes.ts";

const ERRORS = {
  400: "The input is wrong; the message names the field",
  401: "No valid token, or not the token of that account",
  403: "This account may not do that",
  404: "There is no such thing, or none that the caller may see",
  409: "It conflicts with what is there",
  413: "The request is past a size limit or a quota",
  415: "The route does not take that content type",
  429: "Too many requests or queued scans; see Retry-After",
  502: "A peer gave no usable answer; the message names it",
  503: "The database is not answering; see Retry-After",
  507: "The server's disk is full, and nothing was stored",
};

type ErrorStatus = keyof typeof ERRORS;

const SECURITY_SCHEMES = {
  bearer: { type: "http", scheme: "bearer", description: "An API key or a login token" },
  apiKey: { type: "apiKey", in: "header", name: "x-apikey", description: "The same, as VirusTotal's clients send it" },
  accessToken: {
    type: "apiKey",
    in: "header",
    name: "AccessToken",
    description: "The same, as course clients send it",
  },
};

export const WHO_MAY_CALL: Partial<Record<Access, string>> = {
  anyone: "Anyone.",
  lookup: "Anyone, unless the server requires a login. Members see more.",
  member: "Members.",
  analyst: "Analysts and administrators.",
  admin: "Administrators.",
};

const needsToken = (access: Access): boolean => access === "member" || access === "analyst" || access === "admin";

const BYTES = { type: "string", format: "binary", contentMediaType: "application/octet-stream" };

export const UPLOAD_FORM = {
  type: "object",
  required: ["file"],
  properties: {
    file: { ...BYTES, description: "A file part" },
    password: { type: "string", description: "Opens a locked file" },
  },
};

const json = (schema: object) => ({ "application/json": { schema } });

/** `/files/{hash}` for `/files/:hash`. */
export const templateOf = (path: string): string => path.replace(/:(\w+)/g, "{$1}");

export function errorsOf({ method, access, params, query, body, upload, asksPeers }: AnyDeclaration): ErrorStatus[] {
  const changes = method !== "GET";
  const takesInput = Boolean(changes || params || query || body || upload);
  const applies: Record<ErrorStatus, boolean> = {
    400: takesInput,
    401: changes || access !== "anyone",
    403: changes || access !== "anyone",
    404: takesInput,
    409: changes || (params?.properties.hash ?? (params && query?.properties.format)) !== undefined,
    413: changes,
    415: changes,
    429: true,
    502: asksPeers === true,
    503: true,
    507: changes,
  };
  return (Object.keys(ERRORS).map(Number) as ErrorStatus[]).filter((status) => applies[status]);
}

export const mayBePending = ({ query }: AnyDeclaration): boolean => query?.properties.wait !== undefined;

function parametersOf(schema: TObject | undefined, place: "path" | "query"): object[] {
  return Object.entries(schema?.properties ?? {}).map(([name, property]) => ({
    name,
    in: place,
    required: (schema?.required as string[] | undefined)?.includes(name) ?? false,
    description: (property as { description?: string }).description,
    schema: property,
  }));
}

function requestBodyOf({ body, upload }: AnyDeclaration): object | undefined {
  if (upload) {
    const content = { "multipart/form-data": { schema: UPLOAD_FORM }, "application/octet-stream": { schema: BYTES } };
    return { required: true, content };
  }
  return body && { required: Boolean((body as { required?: string[] }).required?.length), content: json(body) };
}

function operationOf(group: string, name: string, declaration: AnyDeclaration): object {
  const { access, scope = usualScope(declaration.method), summary, params, query, response } = declaration;
  // A download may be of any type, such as CSV or JSON.
  const content = response === "bytes" ? { "application/octet-stream": { schema: BYTES }, "*/*": {} } : json(response);
  const withToken = Object.keys(SECURITY_SCHEMES).map((scheme) => ({ [scheme]: [] }));
  return {
    operationId: name,
    tags: [group],
    summary,
    description: `Who may call it: ${WHO_MAY_CALL[access]}${needsToken(access) ? ` An API key needs the scope \`${scope}\`.` : ""}`,
    security: needsToken(access) ? withToken : [...withToken, {}],
    parameters: [...parametersOf(params, "path"), ...parametersOf(query, "query")],
    requestBody: requestBodyOf(declaration),
    responses: {
      200: { description: "Done", content },
      ...(mayBePending(declaration) && { 202: { description: "Accepted, and not finished within `wait`", content } }),
      ...Object.fromEntries(
        errorsOf(declaration).map((status) => [status, { $ref: `#/components/responses/${status}` }]),
      ),
    },
  };
}

const ERROR_BODY = {
  title: "Error",
  type: "object",
  required: ["statusCode", "statusMessage"],
  properties: { statusCode: { type: "integer" }, statusMessage: { type: "string", description: "Names the cause" } },
};

export const errorAnswers = Object.entries(ERRORS).map(([status, description]) => ({ status, description }));

function errorResponses(): object {
  const headers = { "Retry-After": { description: "Seconds", schema: { type: "integer" } } };
  return Object.fromEntries(
    errorAnswers.map(({ status, description }) => [
      status,
      { description, content: json(ERROR_BODY), ...(description.includes("Retry-After") && { headers }) },
    ]),
  );
}

/** A copy in which each schema with a title has moved into `named`, so that generators make one type of it. */
function withReferences(value: unknown, named: Record<string, unknown>): unknown {
  if (Array.isArray(value)) return value.map((item) => withReferences(item, named));
  if (typeof value !== "object" || value === null) return value;
  const copy = Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withReferences(inner, named)]));
  const { title } = copy;
  if (typeof title !== "string") return copy;
  named[title] ??= copy;
  return JSON.stringify(named[title]) === JSON.stringify(copy) ? { $ref: `#/components/schemas/${title}` } : copy;
}

export function openApiDocument(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [group, routes] of Object.entries(routeGroups)) {
    for (const [name, declaration] of Object.entries<AnyDeclaration>(routes)) {
      const path = templateOf(declaration.path);
      paths[path] = { ...paths[path], [declaration.method.toLowerCase()]: operationOf(group, name, declaration) };
    }
  }
  const schemas = {};
  return {
    openapi: "3.1.0",
    info: { title: "Lazaret", version: VERSION, license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: "/api/v1" }],
    tags: Object.keys(routeGroups).map((name) => ({ name })),
    paths: withReferences(paths, schemas),
    components: { securitySchemes: SECURITY_SCHEMES, responses: withReferences(errorResponses(), schemas), schemas },
  };
}
