import { randomUUID } from "node:crypto";
import cookie from "@fastify/cookie";
import multipart from "@fastify/multipart";
import Fastify, { type FastifyBaseLogger, type FastifyInstance, LogController } from "fastify";
import { peerApi } from "./api/peer/index.ts";
import { apiV1 } from "./api/v1/index.ts";
import { virusTotalApi } from "./api/virustotal/index.ts";
import { V3_PREFIX } from "./api/virustotal/v3/call.ts";
import { sendV3Error } from "./api/virustotal/v3/errors.ts";
import { createGate, requireDeclaredAccess } from "./http/access.ts";
import { describeInvalid, sendJsonError } from "./http/errors.ts";
import { healthRoutes } from "./http/health.ts";
import { metrics } from "./http/metrics.ts";
import { changesNothing } from "./http/session.ts";
import { limitSlowClients } from "./http/timeouts.ts";
import { compileWhenNeeded } from "./http/validation.ts";
import type { Context } from "./services/context.ts";
import { notFound } from "./services/refusal.ts";
import { website } from "./web/index.ts";

/** Assembles the server. Listening is up to the caller. */
export async function buildApp(context: Context, logger: FastifyBaseLogger): Promise<FastifyInstance> {
  const app = Fastify({
    loggerInstance: logger,
    logController: new LogController({ disableRequestLogging: true }),
    // A logger for each request would cost every look-up more than the few lines that name their request do.
    childLoggerFactory: (parent) => parent,
    genReqId: () => randomUUID(),
    trustProxy: context.settings.trustProxy,
    routerOptions: { maxParamLength: 16_384, ignoreTrailingSlash: true },
    schemaErrorFormatter: describeInvalid,
    frameworkErrors: (error, { url }, reply) =>
      void (url.startsWith(`${V3_PREFIX}/`) ? sendV3Error : sendJsonError)(reply, error),
  });
  app.setValidatorCompiler(compileWhenNeeded);
  requireDeclaredAccess(app);
  limitSlowClients(app, context.settings.clientTimeout);
  app.setErrorHandler((error, _request, reply) => sendJsonError(reply, error));
  app.addHook("onRequest", (request, reply, done) => {
    reply.header("x-request-id", request.id).header("x-content-type-options", "nosniff");
    done();
  });
  app.addHook("onResponse", (request, reply, done) => {
    const isRead = changesNothing(request);
    if (isRead && logger.level !== "debug" && logger.level !== "trace") return done();
    // The route's pattern rather than the URL, which may hold a key, a one-time link or a confidential address.
    const line = {
      reqId: request.id,
      method: request.method,
      route: request.routeOptions.url,
      status: reply.statusCode,
      ms: Math.round(reply.elapsedTime),
    };
    logger[isRead ? "debug" : "info"](line, "Answered");
    done();
  });
  // Without its hook, so that API calls pay nothing for cookies: http/session.ts reads and writes them.
  await app.register(cookie, { hook: false });
  await app.register(multipart);

  const gate = createGate(context);
  await metrics(app, context, gate);
  healthRoutes(app, context);
  await app.register((scope) => virusTotalApi(scope, context, gate));
  await app.register((scope) => peerApi(scope, context, gate));
  await app.register(async (scope) => apiV1(scope, context, gate), { prefix: "/api/v1" });
  await app.register(
    async (scope) =>
      scope.setNotFoundHandler((request) =>
        Promise.reject(notFound(`The API has no ${request.method} route at this path.`)),
      ),
    { prefix: "/api" },
  );
  await app.register((scope) => website(scope, context, gate));
  return app;
}
