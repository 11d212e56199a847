import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";
import { afterEachFile } from "./file-end.ts";
import { startServer } from "./server.ts";

const running = [];
afterEachFile(() => {
  for (const server of running.splice(0)) server.close().closeAllConnections();
});

const CLIENT = { client_id: "lazaret", client_secret: "a secret+with/signs" };

/**
 * Lazaret and a real OpenID provider, both on loopback. The provider logs in whoever `provider.person` is, as their claims,
 * without asking, and forgets them again.
 */
export async function startWithProvider(kind, env = {}) {
  const listener = createServer().listen(0, "127.0.0.1");
  running.push(listener);
  await once(listener, "listening");
  const provider = { url: `http://127.0.0.1:${listener.address().port}`, person: undefined };
  const server = await startServer(kind, {
    OIDC_ISSUER: provider.url,
    OIDC_CLIENT_ID: CLIENT.client_id,
    OIDC_CLIENT_SECRET: CLIENT.client_secret,
    OIDC_NAME: "Example ID",
    ...env,
  });
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  const oidc = new Provider(provider.url, {
    clients: [{ ...CLIENT, redirect_uris: [`${server.url}/login/sso/callback`] }],
    jwks: { keys: [key] },
    cookies: { keys: ["for these tests"] },
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    claims: { email: ["email", "email_verified"], profile: ["name", "preferred_username", "groups"] },
    ttl: { AccessToken: 60, Grant: 60, IdToken: 60, Interaction: 60, Session: 60 },
    findAccount: (_context, accountId) => ({ accountId, claims: () => provider.person }),
  });
  const serve = oidc.callback();
  listener.on("request", async (request, response) => {
    request.headers.cookie = (request.headers.cookie ?? "").replace(/\b_session[^;]*;? ?/g, "");
    if (!request.url.startsWith("/interaction/")) return serve(request, response);
    if (!provider.person) return oidc.interactionFinished(request, response, { error: "access_denied" });
    const accountId = provider.person.sub;
    const grant = new oidc.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope("openid email profile");
    await oidc.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  return { server, provider };
}
