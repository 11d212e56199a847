// API v2: flat JSON, with the key and the parameters in the query or in the form.
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { type Gate, headerToken } from "../../../http/access.ts";
import { refuse } from "../../../http/errors.ts";
import { baseUrl } from "../../../http/links.ts";
import { discardAll } from "../../../http/uploads.ts";
import type { Context } from "../../../services/context.ts";
import { notFound, Refusal } from "../../../services/refusal.ts";
import { asMember } from "../../../services/visibility.ts";
import type { KeyScope } from "../../../store/records/accounts.ts";
import { readForm, textFields } from "../wire.ts";
import type { Handler } from "./answers.ts";
import { fileReport, fileRescan, fileScan } from "./files.ts";
import { urlReport, urlScan } from "./urls.ts";

export const V2_PREFIX = "/vtapi/v2";

const ROUTES: [methods: string[], path: string, scope: KeyScope, handler: Handler][] = [
  [["GET", "POST"], "/file/report", "read", fileReport],
  [["POST"], "/file/scan", "scan", fileScan],
  [["POST"], "/file/rescan", "scan", fileRescan],
  [["GET", "POST"], "/url/report", "read", urlReport],
  [["POST"], "/url/scan", "scan", urlScan],
];

function sendV2Error(reply: FastifyReply, error: unknown): FastifyReply {
  const { status, message } = refuse(reply, error);
  if (status === 429) return reply.code(204).header("x-api-message", message).send();
  return reply.code(status === 401 ? 403 : status).send({ response_code: -1, verbose_msg: message });
}

export function apiV2(app: FastifyInstance, context: Context, gate: Gate): void {
  app.setErrorHandler((error, _request, reply) => sendV2Error(reply, error));
  app.setNotFoundHandler((request) => Promise.reject(notFound(`API v2 has no ${request.method} route here.`)));

  const keyBeforeBody = (request: FastifyRequest) => textFields(request.query).apikey || headerToken(request);
  app.addHook("onRequest", async (request) => {
    const key = keyBeforeBody(request);
    if (key || request.method !== "POST") return gate(request, key);
    // The key may be the last field of the form. Until it comes, the caller is held to a stranger's rate limit.
    await gate(request, undefined).catch((error: unknown) => {
      if (!(error instanceof Refusal && error.status === 401)) throw error;
    });
  });

  for (const [method, url, scope, handle] of ROUTES) {
    app.route({
      method,
      url,
      config: { access: "member", scope },
      async handler(request) {
        const form = await readForm(context, request);
        try {
          if (!keyBeforeBody(request)) await gate(request, form.fields.apikey);
          return await handle({ context, member: asMember(request.caller), site: baseUrl(context, request), form });
        } finally {
          await discardAll(form);
        }
      },
    });
  }
}
