// A v3 route, and what its handler is given.
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Static, TSchema } from "typebox";
import { baseUrl } from "../../../http/links.ts";
import { discardAll, type ReceivedForm } from "../../../http/uploads.ts";
import type { Context } from "../../../services/context.ts";
import { asMember, type Member } from "../../../services/visibility.ts";
import type { KeyScope } from "../../../store/records/accounts.ts";
import { readForm, textFields } from "../wire.ts";

export const V3_PREFIX = "/api/v3";

export interface Call {
  context: Context;
  member: Member;
  /** The absolute address of /api/v3. */
  api: string;
  /** The path's `:id`. */
  id: string;
  query: Record<string, string>;
  request: FastifyRequest;
  reply: FastifyReply;
}

export interface Route {
  method: "GET" | "POST" | "PATCH" | "DELETE";
  path: string;
  body?: TSchema;
  scope?: KeyScope;
  handle(call: Call, body: never): Promise<unknown>;
}

export function route(method: Route["method"], path: string, handle: (call: Call) => Promise<unknown>): Route {
  return { method, path, handle };
}

export function jsonRoute<Body extends TSchema>(
  method: "POST" | "PATCH",
  path: string,
  body: Body,
  handle: (call: Call, body: Static<Body>) => Promise<unknown>,
): Route {
  return { method, path, body, handle };
}

export function formRoute(path: string, handle: (call: Call, form: ReceivedForm) => Promise<unknown>): Route {
  return route("POST", path, async (call) => {
    const form = await readForm(call.context, call.request);
    return handle(call, form).finally(() => discardAll(form));
  });
}

/** For a route that has nothing to tell: vt-go wants JSON, and vt-py a 200. */
export function actionRoute(method: "POST" | "DELETE", path: string, act: (call: Call) => Promise<unknown>): Route {
  return route(method, path, (call) => act(call).then(() => ({})));
}

/** For a route that asks less of an API key than its method usually does. */
export const withScope = (scope: KeyScope, declared: Route): Route => ({ ...declared, scope });

export function mount(app: FastifyInstance, context: Context, { method, path, body, scope, handle }: Route): void {
  app.route({
    method,
    url: path,
    config: { access: "member", scope },
    schema: body && { body },
    handler(request, reply) {
      const call: Call = {
        context,
        request,
        reply,
        member: asMember(request.caller),
        query: textFields(request.query),
        api: baseUrl(context, request) + V3_PREFIX,
        id: textFields(request.params).id ?? "",
      };
      return handle(call, request.body as never);
    },
  });
}
