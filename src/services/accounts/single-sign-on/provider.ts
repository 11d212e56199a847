// OpenID Connect Core 1.0, the authorization code flow, with PKCE (RFC 7636).
import type { Configuration } from "openid-client";
import { shorten } from "../../../format.ts";
import { messageOf } from "../../../log.ts";
import type { Settings } from "../../../settings/index.ts";
import type { Context } from "../../context.ts";
import { sha256Of } from "../../digest.ts";
import { badInput, notFound, notSignedIn, Refusal } from "../../refusal.ts";
import { HOUR, MINUTE } from "../../time.ts";
import { findToken, issueToken, useUpToken } from "../tokens.ts";

export const VISIT_LIFETIME = 15 * MINUTE;
const ANSWER_SECONDS = 15;

/** Who the provider says someone is. */
export interface Identity {
  /** The issuer and its subject, with a space between. Unlike an address, it never passes to someone else. */
  id: string;
  email: string;
  isVerified: boolean;
  username: string;
  name: string;
  groups: string[];
}

type Claims = Record<string, unknown>;

const library = () => import("openid-client");
const discovered = new WeakMap<Settings, { configuration: Configuration; until: number }>();

function providerFailed(context: Context, error: unknown): Refusal {
  const { cause, error: code, error_description: detail } = error as Claims;
  const parts = [code ?? messageOf(error), detail, cause instanceof Error && cause.message];
  const reason = shorten(parts.filter(Boolean).join(": "), 300);
  context.log.warn({ error: reason }, "Single sign-on failed");
  // With `error`, the provider itself said no.
  if (code) return notSignedIn(`The sign-in provider refused (${reason}).`);
  return new Refusal(502, `The sign-in provider gave no usable answer (${reason}).`);
}

export function checkProviderIsSet({ settings }: Context): URL {
  if (!settings.oidcIssuer) throw notFound("Single sign-on is not set up here.");
  return settings.oidcIssuer;
}

/** Asked when first needed, so that a provider that is down stops no start. */
async function configurationOf(context: Context): Promise<Configuration> {
  const { settings } = context;
  const issuer = checkProviderIsSet(context);
  const known = discovered.get(settings);
  if (known && known.until > Date.now()) return known.configuration;
  const oidc = await library();
  const { oidcClientId = "", oidcClientSecret, oidcClientAuth } = settings;
  const authentication = (oidcClientAuth === "post" ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(oidcClientSecret);
  const execute = [
    oidc.enableNonRepudiationChecks,
    ...(issuer.protocol === "http:" ? [oidc.allowInsecureRequests] : []),
  ];
  const configuration = await oidc
    .discovery(issuer, oidcClientId, undefined, authentication, { execute, timeout: ANSWER_SECONDS })
    .catch((error: unknown) => Promise.reject(providerFailed(context, error)));
  discovered.set(settings, { configuration, until: Date.now() + HOUR });
  return configuration;
}

/** All three come from a secret that only the browser holds, so only that browser can finish the visit. */
const proofsOf = (secret: string) => ({
  state: sha256Of(`state:${secret}`),
  nonce: sha256Of(`nonce:${secret}`),
  verifier: sha256Of(`verifier:${secret}`),
});

/** Where to send the browser, and the secret for it to bring back. `next` is returned at the end. */
export async function beginVisit(
  context: Context,
  callback: string,
  next: string,
): Promise<{ url: string; secret: string }> {
  const [oidc, configuration] = [await library(), await configurationOf(context)];
  const { secret } = await issueToken(context, { kind: "sso", userId: "", lifetime: VISIT_LIFETIME, data: next });
  const { state, nonce, verifier } = proofsOf(secret);
  const url = oidc.buildAuthorizationUrl(configuration, {
    redirect_uri: callback,
    scope: [...new Set(["openid", ...context.settings.oidcScopes.split(/[\s,]+/)])].join(" "),
    state,
    nonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
  });
  return { url: url.href, secret };
}

/** A claim's own name may hold dots, as one that is a URL does. */
function claimAt(claims: Claims, path: string): unknown {
  return (
    claims[path] ?? path.split(".").reduce<unknown>((inner, name) => (inner as Claims | undefined)?.[name], claims)
  );
}

const textOf = (claim: unknown): string => (typeof claim === "string" ? claim.trim() : "");

function identityOf({ oidcGroupsClaim, oidcTrustEmail }: Settings, idToken: Claims, userInfo: Claims): Identity {
  const claims = { ...userInfo, ...idToken };
  // Word that an address is verified counts only beside that same address.
  const verified = [idToken, userInfo].find(
    (each) => each.email === claims.email && "email_verified" in each,
  )?.email_verified;
  return {
    id: `${idToken.iss} ${idToken.sub}`,
    email: textOf(claims.email),
    isVerified: verified === undefined ? oidcTrustEmail : String(verified) === "true",
    username: textOf(claims.preferred_username),
    name: textOf(claims.name),
    groups: [claimAt(claims, oidcGroupsClaim)].flat().flatMap((group) => textOf(group) || []),
  };
}

/** `returnedTo` is the callback's address, with the provider's query. */
export async function finishVisit(
  context: Context,
  secret: string,
  returnedTo: URL,
): Promise<{ identity: Identity; next: string }> {
  const { state, nonce, verifier } = proofsOf(secret);
  const visit = await findToken(context, secret, "sso");
  if (!visit || returnedTo.searchParams.get("state") !== state || !(await useUpToken(context, visit)))
    throw badInput("This sign-in has expired, was used already, or began in another browser. Start it again.");
  const [oidc, configuration] = [await library(), await configurationOf(context)];
  try {
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier, idTokenExpected: true };
    const granted = await oidc.authorizationCodeGrant(configuration, returnedTo, checks);
    const idToken: Claims = granted.claims() ?? {};
    const isComplete = ["email", "email_verified", context.settings.oidcGroupsClaim].every(
      (name) => claimAt(idToken, name) !== undefined,
    );
    const userInfo =
      isComplete || !configuration.serverMetadata().userinfo_endpoint
        ? {}
        : await oidc.fetchUserInfo(configuration, granted.access_token, String(idToken.sub));
    return { identity: identityOf(context.settings, idToken, userInfo), next: visit.data ?? "/" };
  } catch (error) {
    throw providerFailed(context, error);
  }
}
