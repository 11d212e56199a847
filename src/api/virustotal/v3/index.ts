// API v3: objects, collections and relationships, with the key in a header.

import type { FastifyInstance, FastifyRequest } from "fastify";
import { type Gate, headerToken } from "../../../http/access.ts";
import type { Context } from "../../../services/context.ts";
import { notFound } from "../../../services/refusal.ts";
import { analysisRoutes } from "./analyses.ts";
import { mount } from "./call.ts";
import { communityRoutes } from "./community.ts";
import { downloadRoutes } from "./downloads.ts";
import { sendV3Error } from "./errors.ts";
import { notificationRoutes } from "./notifications.ts";
import { reportRoutes } from "./reports.ts";
import { retrohuntRoutes } from "./retrohunts.ts";
import { rulesetRoutes } from "./rulesets.ts";
import { searchRoutes } from "./search.ts";
import { serviceRoutes } from "./service.ts";
import { yaraRulesetRoutes } from "./yara-rulesets.ts";

const ROUTES = [
  yaraRulesetRoutes,
  ...[analysisRoutes, reportRoutes, downloadRoutes, communityRoutes, searchRoutes],
  ...[rulesetRoutes, notificationRoutes, retrohuntRoutes, serviceRoutes],
].flat();

const noSuchRoute = ({ method }: FastifyRequest): Promise<never> =>
  Promise.reject(notFound(`Lazaret does not serve this ${method} route of VirusTotal's API.`));

export function apiV3(app: FastifyInstance, context: Context, gate: Gate): void {
  app.setErrorHandler((error, _request, reply) => sendV3Error(reply, error));
  // Before the body is read, so that an upload to a route that we lack is not refused for its size or its type.
  app.addHook("onRequest", async (request) => {
    if (request.is404) await noSuchRoute(request);
    await gate(request, headerToken(request));
  });
  app.setNotFoundHandler(noSuchRoute);
  for (const route of ROUTES) mount(app, context, route);
}
