// One declaration gives a route its access, its validation, its types and its description.

import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Static, TObject, TSchema } from "typebox";
import type { Access } from "../../http/access.ts";
import { payloadOf } from "../../http/json.ts";
import type { Context } from "../../services/context.ts";
import type { Caller, Member } from "../../services/visibility.ts";
import type { KeyScope } from "../../store/records/accounts.ts";

type Value<Schema> = Schema extends TSchema ? Static<Schema> : undefined;

/** A list without a limit comes in batches, and is sent as they come. */
type Answer<Json> = Json extends unknown[] ? Json | AsyncIterable<Json> : Json;

export interface Call<Who extends Access, Params, Query, Body> {
  context: Context;
  caller: Who extends "member" | "analyst" | "admin" ? Member : Caller;
  params: Value<Params>;
  query: Value<Query>;
  body: Value<Body>;
  request: FastifyRequest;
  reply: FastifyReply;
}

export interface Declaration<
  Method extends string = string,
  Path extends string = string,
  Who extends Access = Access,
  Params = TObject | undefined,
  Query = TObject | undefined,
  Body = TSchema | undefined,
  Response = TSchema | "bytes",
  Upload = true | undefined,
> {
  method: Method;
  /** Under /api/v1. */
  path: Path;
  access: Who;
  /** What an API key must allow. Unless declared, `read` for a GET and `all` for anything else. */
  scope?: KeyScope;
  /** Open to a login that has yet to set up the second factor that its role needs. */
  beforeSecondFactor?: true;
  summary: string;
  params?: Params;
  query?: Query;
  /** JSON. */
  body?: Body;
  /** The handler reads a multipart form or raw bytes itself. */
  upload?: Upload;
  bodyLimit?: number;
  /** It answers 502 when they fail it. */
  asksPeers?: true;
  /** Of a 200 and, where the route takes `?wait=`, of a 202. */
  response: Response;
  /** Runs before validation. */
  authorise?(request: FastifyRequest): void;
  handle(
    call: Call<Who, Params, Query, Body>,
  ): Promise<Response extends TSchema ? Answer<Static<Response>> : FastifyReply>;
}

export function route<
  Method extends "GET" | "POST" | "PUT" | "PATCH" | "DELETE",
  Path extends string,
  Who extends Access,
  Response extends TSchema | "bytes",
  Params extends TObject | undefined = undefined,
  Query extends TObject | undefined = undefined,
  Body extends TSchema | undefined = undefined,
  Upload extends true | undefined = undefined,
>(
  declaration: Declaration<Method, Path, Who, Params, Query, Body, Response, Upload>,
): Declaration<Method, Path, Who, Params, Query, Body, Response, Upload> {
  return declaration;
}

export type AnyDeclaration = Omit<Declaration, "handle"> & { handle(call: never): Promise<unknown> };

/** A query has only text. Nothing else is coerced: in a JSON body, a number where a string belongs is an error. */
function typeQuery(query: Record<string, unknown>, schema: TObject): void {
  for (const [name, property] of Object.entries(schema.properties)) {
    const value = query[name];
    const { type } = property as { type?: string };
    if (typeof value !== "string") continue;
    if ((type === "integer" || type === "number") && /^\s*-?\d+(\.\d+)?\s*$/.test(value)) query[name] = Number(value);
    if (type === "boolean" && /^(true|false|1|0)$/i.test(value)) query[name] = /^(true|1)$/i.test(value);
  }
}

export function mount(app: FastifyInstance, context: Context, declaration: AnyDeclaration): void {
  const { method, path, access, scope, beforeSecondFactor, params, query, body, bodyLimit, authorise } = declaration;
  const isJson = declaration.response !== "bytes";
  app.route({
    method,
    url: path,
    bodyLimit,
    config: { access, scope, beforeSecondFactor },
    schema: { ...(params && { params }), ...(query && { querystring: query }), ...(body && { body }) },
    preValidation(request, _reply, done) {
      // A body whose fields are all optional may be left out.
      if (body) request.body ??= {};
      authorise?.(request);
      if (query) typeQuery(request.query as Record<string, unknown>, query);
      done();
    },
    handler(request, reply) {
      const { caller, params, query, body } = request;
      const answering = declaration.handle({ context, caller, params, query, body, request, reply } as never);
      return isJson ? answering.then((answer) => payloadOf(reply, answer as object)) : answering;
    },
  });
}
