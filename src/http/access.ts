// Who is calling, and whether the route lets them. Each route declares its own access; none is exempt by its URL.
import type { FastifyInstance, FastifyRequest } from "fastify";
import { checkScope, usualScope } from "../services/accounts/scopes.ts";
import { owesSecondFactor, SecondFactorNeeded } from "../services/accounts/second-factor.ts";
import { authenticate } from "../services/accounts/tokens.ts";
import type { Context } from "../services/context.ts";
import { plainAddress } from "../services/network.ts";
import { requestLimiter } from "../services/rate-limit.ts";
import { asAdmin, asAnalyst, asMember, type Caller } from "../services/visibility.ts";
import type { KeyScope } from "../store/records/accounts.ts";

/**
 * `open` touches neither the store nor the rate limit: assets and health checks.
 * `lookup` is anyone, unless REQUIRE_LOGIN is on. `peer` routes check the peer key themselves.
 */
export type Access = "open" | "anyone" | "lookup" | "member" | "analyst" | "admin" | "peer";

export interface DeclaredRoute {
  method: string;
  url: string;
  access: Access;
}

declare module "fastify" {
  interface FastifyContextConfig {
    access?: Access;
    /** What an API key must allow. Unless declared, `read` for a GET and `all` for anything else. */
    scope?: KeyScope;
    /** Open to a login that has yet to set up the second factor that its role needs. */
    beforeSecondFactor?: true;
  }
  interface FastifyRequest {
    caller: Caller;
    /** The login token or API key that `caller` was found by. */
    token: string | undefined;
  }
  interface FastifyInstance {
    declaredRoutes: DeclaredRoute[];
  }
}

export const allow = (access: Access): { config: { access: Access } } => ({ config: { access } });

export function headerToken({ headers }: FastifyRequest): string | undefined {
  const token = headers.accesstoken ?? headers["x-apikey"] ?? /^bearer\s+(.+)$/i.exec(headers.authorization ?? "")?.[1];
  return typeof token === "string" && token ? token : undefined;
}

export function requireDeclaredAccess(app: FastifyInstance): void {
  const declared: DeclaredRoute[] = [];
  app.decorate("declaredRoutes", declared);
  app.decorateRequest("caller");
  app.decorateRequest("token");
  app.addHook("onRoute", ({ method, url, config }) => {
    if (!config?.access) throw new Error(`${method} ${url} does not declare who may call it.`);
    declared.push({ method: String(method), url, access: config.access });
  });
}

/** Sets `request.caller` from a token, and refuses a caller that the route does not admit. */
export type Gate = (request: FastifyRequest, token: string | undefined) => Promise<void>;

export function createGate(context: Context): Gate {
  const { rateLimit, requireLogin } = context.settings;
  const limit = requestLimiter(context);
  return async (request, token) => {
    const { access = "anyone", scope = usualScope(request.method), beforeSecondFactor } = request.routeOptions.config;
    const address = plainAddress(request.ip ?? "") ?? request.socket.remoteAddress ?? "";
    const hasLeft = () => request.raw.socket.destroyed;
    const caller: Caller = { user: undefined, address, userAgent: request.headers["user-agent"], hasLeft };
    request.caller = caller;
    if (access === "open") return;
    const held = token === undefined ? undefined : await authenticate(context, token);
    caller.user = held?.user;
    caller.scope = held?.token.scope;
    request.token = held && token;
    if (rateLimit) await limit(caller);
    // Logging in and out, signing up and the like draw on no right of the caller's.
    if (access === "anyone" && scope === "all") return;
    checkScope(caller, scope);
    if (held && !beforeSecondFactor && (await owesSecondFactor(context, held))) throw new SecondFactorNeeded();
    if (access === "admin") asAdmin(caller);
    if (access === "analyst") asAnalyst(caller);
    if (access === "member" || (access === "lookup" && requireLogin)) asMember(caller);
  };
}
