import formBody from "@fastify/formbody";
import helmet from "@fastify/helmet";
import view from "@fastify/view";
import { Eta } from "eta";
import type { FastifyInstance } from "fastify";
import type { Gate } from "../http/access.ts";
import { refuse } from "../http/errors.ts";
import { changesNothing } from "../http/session.ts";
import { packagePath } from "../package.ts";
import { SecondFactorNeeded } from "../services/accounts/second-factor.ts";
import type { Context } from "../services/context.ts";
import { notFound } from "../services/refusal.ts";
import { assets } from "./assets.ts";
import { showError } from "./error-page.ts";
import { guardForms } from "./form-guard.ts";
import { helpers } from "./helpers.ts";
import { SECOND_FACTOR_PATH } from "./sign-in/second-factor.ts";
import { allPages } from "./sitemap.ts";
import { goToLogin } from "./unsent.ts";

declare module "fastify" {
  interface FastifyContextConfig {
    /** The handler reads a multipart form, and checks its token, itself. */
    upload?: true;
  }
}

const CONTENT_SECURITY_POLICY = {
  useDefaults: false,
  directives: {
    "default-src": ["'none'"],
    "script-src": ["'self'"],
    "style-src": ["'self'"],
    "img-src": ["'self'"],
    "connect-src": ["'self'"],
    "form-action": ["'self'"],
    "base-uri": ["'none'"],
    "frame-ancestors": ["'none'"],
  },
};

export async function website(app: FastifyInstance, context: Context, gate: Gate): Promise<void> {
  const eta = new Eta({ functionHeader: `const { ${Object.keys(helpers).join(", ")} } = it.helpers;` });
  await app.register(view, { engine: { eta }, root: packagePath("views"), viewExt: "eta", production: true });
  await app.register(helmet, {
    contentSecurityPolicy: CONTENT_SECURITY_POLICY,
    // Whether a host is HTTPS-only is for whoever holds its certificate to say.
    strictTransportSecurity: false,
    // Browsers complain of these two on plain HTTP, which is how a team first tries the site.
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
  });
  app.removeContentTypeParser(["application/json", "text/plain"]);
  await app.register(formBody);

  guardForms(app, context, gate);
  app.setNotFoundHandler(() => Promise.reject(notFound("There is no page at this address.")));
  app.setErrorHandler((error, request, reply) => {
    if (error instanceof SecondFactorNeeded) return reply.redirect(SECOND_FACTOR_PATH, 303);
    const { status, message } = refuse(reply, error);
    if (status !== 401 || request.caller.user) return showError(context, reply, status, message);
    if (!changesNothing(request)) return goToLogin(context, reply);
    return reply.redirect(helpers.link("/login", { next: request.url }), 303);
  });

  await assets(app);
  for (const pages of allPages) pages(app, context);
}
