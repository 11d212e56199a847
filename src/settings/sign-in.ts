import { choice, custom, optionalText, text, toggle } from "./kinds.ts";

function readIssuer(typed: string): URL | undefined {
  if (!typed) return undefined;
  const url = URL.canParse(typed) ? new URL(typed) : undefined;
  const isLocal = url?.protocol === "http:" && /^(localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname);
  if (url?.protocol !== "https:" && !isLocal) throw new Error("an https:// URL; http:// serves on loopback only");
  return url;
}

/** Only commas separate them, since a group's name may hold spaces. */
const groups = (name: string, meaning: string) =>
  custom(name, "", meaning, (typed) => typed.split(",").flatMap((group) => group.trim() || []));

export const signInSettings = {
  oidcIssuer: custom("OIDC_ISSUER", "", "Your OpenID Connect provider. Needs the next two.", readIssuer),
  oidcClientId: optionalText("OIDC_CLIENT_ID", "Register it with the redirect URI `PUBLIC_URL/login/sso/callback`."),
  oidcClientSecret: optionalText("OIDC_CLIENT_SECRET", "That client's secret."),
  oidcClientAuth: choice("OIDC_CLIENT_AUTH", "basic", "How the secret is sent; also `post`.", ["basic", "post"]),
  oidcName: text("OIDC_NAME", "your company account", "Completes the button: “Log in with …”."),
  oidcScopes: text("OIDC_SCOPES", "openid email profile", "Some providers send groups only for the scope `groups`."),
  oidcGroupsClaim: text("OIDC_GROUPS_CLAIM", "groups", "The claim that lists groups; dots lead into a nested one."),
  oidcAdminGroups: groups("OIDC_ADMIN_GROUPS", "Groups whose people are administrators, comma-separated."),
  oidcAnalystGroups: groups("OIDC_ANALYST_GROUPS", "Groups whose people are analysts."),
  oidcMemberGroups: groups("OIDC_MEMBER_GROUPS", "If set, only people in one of these three lists may log in."),
  oidcTrustEmail: toggle(
    "OIDC_TRUST_EMAIL",
    "off",
    "Takes an address without `email_verified` as verified. Only for a provider whose users cannot choose theirs.",
  ),
  passwordLogin: toggle("PASSWORD_LOGIN", "on", "`off` leaves only the provider, and `lazaret admin --new-password`."),
};
