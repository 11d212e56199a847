// Which account an identity from the provider opens.
import { tokens, type User, users } from "../../../store/records/accounts.ts";
import { audit } from "../../audit.ts";
import type { Context } from "../../context.ts";
import { withLock } from "../../locks.ts";
import { readPolicy, signUpRefusal } from "../../policy.ts";
import { forbidden, notFound } from "../../refusal.ts";
import type { Caller } from "../../visibility.ts";
import { createAccount } from "../accounts.ts";
import { foldEmail, readEmail } from "../credentials.ts";
import { checkEnabled, startSession } from "../login.ts";
import { auditRefusal, verifyPassword } from "../passwords.ts";
import { removeSecondFactor } from "../second-factor.ts";
import { findHolder, type Held, issueToken, useUpToken } from "../tokens.ts";
import { markVerified } from "../verification.ts";
import { isInNamedGroup, roleFor } from "./groups.ts";
import { type Identity, VISIT_LIFETIME } from "./provider.ts";

/** A login token or, where an account has the address but never proved it, the secret for `linkAccount`. */
export type Arrival = { token: string } | { linking: string };

const issuerOf = (id: string): string => id.slice(0, id.indexOf(" "));
const printable = (text: string, length: number): string =>
  text
    .replace(/\p{Cc}/gu, " ")
    .slice(0, length)
    .replace(/\p{Cs}/u, "")
    .trim();

async function refuse(context: Context, caller: Caller, identity: Identity, reason: string): Promise<never> {
  await auditRefusal(context, caller, printable(foldEmail(identity.email), 254), reason);
  throw forbidden(reason);
}

async function enter(context: Context, caller: Caller, user: User, identity: Identity): Promise<string> {
  const role = roleFor(context.settings, identity.groups, user.role);
  if (role !== user.role) {
    await context.db(users).updateOne({ _id: user._id }, { set: { role } });
    await audit(context, { ...caller, user }, "role-changed", `${user._id}: ${role}, by the provider's groups`);
  }
  return startSession(context, caller, user, "sso");
}

async function link(context: Context, caller: Caller, user: User, identity: Identity): Promise<string> {
  await context.db(users).updateOne({ _id: user._id }, { set: { ssoId: identity.id } });
  await markVerified(context, caller, user);
  await audit(context, { ...caller, user }, "single-sign-on-linked");
  return enter(context, caller, user, identity);
}

/** Whoever made the account keeps no way into it. */
async function takeOver(context: Context, caller: Caller, user: User): Promise<void> {
  await context.db(users).updateOne({ _id: user._id }, { set: { password: "", passwordAllowedUntil: undefined } });
  await removeSecondFactor(context, { ...caller, user }, user);
  await context.db(tokens).delete({ userId: user._id });
  await audit(context, { ...caller, user }, "credentials-ended");
}

async function signUp(context: Context, caller: Caller, userEmail: string, identity: Identity): Promise<string> {
  // Naming a group is the operator's invitation to everyone in it.
  const refusal =
    !isInNamedGroup(context.settings, identity.groups) && signUpRefusal(await readPolicy(context), userEmail);
  if (refusal) return refuse(context, caller, identity, refusal);
  // Many providers give the address as the username, and other members must not see that.
  const username =
    printable(identity.username.split("@")[0] ?? "", 80) || userEmail.slice(0, userEmail.indexOf("@")).slice(0, 80);
  const input = { userEmail, username, name: printable(identity.name, 200) };
  const user = await createAccount(context, input, "member", { ssoId: identity.id, isVerified: true });
  await audit(context, { ...caller, user }, "sign-up", "single sign-on");
  return enter(context, caller, user, identity);
}

async function arriveByAddress(context: Context, caller: Caller, identity: Identity): Promise<Arrival> {
  if (!identity.email) return refuse(context, caller, identity, "The provider gave no e-mail address for you.");
  if (!identity.isVerified)
    return refuse(context, caller, identity, "The provider has not verified your e-mail address.");
  const email = readEmail(identity.email);
  const user = await context.db(users).get(email);
  if (!user) return { token: await signUp(context, caller, email, identity) };
  await checkEnabled(context, caller, user);
  if (user.ssoId && issuerOf(user.ssoId) === issuerOf(identity.id)) {
    const reason =
      "The account with this address is linked to someone else at the provider. An administrator can unlink it.";
    return refuse(context, caller, identity, reason);
  }
  if (user.awaitsVerification) await takeOver(context, caller, user);
  else if (!user.isVerified && caller.user?._id !== email) {
    const grant = { kind: "linking", userId: email, lifetime: VISIT_LIFETIME, data: JSON.stringify(identity) } as const;
    return { linking: (await issueToken(context, grant)).secret };
  }
  return { token: await link(context, caller, user, identity) };
}

export function arrive(context: Context, caller: Caller, identity: Identity): Promise<Arrival> {
  const { settings } = context;
  return withLock(context, `sso:${identity.id}`, async () => {
    if (settings.oidcMemberGroups.length > 0 && !isInNamedGroup(settings, identity.groups))
      return refuse(context, caller, identity, "You are in none of the groups that may use this site.");
    const user = await context.db(users).findOne({ ssoId: identity.id });
    if (!user) return arriveByAddress(context, caller, identity);
    await checkEnabled(context, caller, user);
    return { token: await enter(context, caller, user, identity) };
  });
}

const expired = () => notFound("That took too long. Log in again.");

export async function openLinking(context: Context, secret: string): Promise<Held> {
  const held = await findHolder(context, secret, "linking");
  if (!held || held.user.ssoId) throw expired();
  return held;
}

/** Anyone could have signed up with that address. Its password shows who did; without it, what they set up is ended. */
export async function linkAccount(
  context: Context,
  caller: Caller,
  secret: string,
  password?: string,
): Promise<string> {
  const { token, user } = await openLinking(context, secret);
  if (password !== undefined && !(await verifyPassword(context, caller, user._id, password)))
    throw forbidden("That is not this account's password.");
  if (!(await useUpToken(context, token))) throw expired();
  if (password === undefined) await takeOver(context, caller, user);
  return link(context, caller, user, JSON.parse(token.data ?? ""));
}

export async function unlinkAccount(context: Context, caller: Caller, user: User): Promise<void> {
  if (!user.ssoId) return;
  await context.db(users).updateOne({ _id: user._id }, { set: { ssoId: undefined } });
  await context.db(tokens).delete({ userId: user._id, kind: "login", via: "sso" });
  await audit(context, caller, "single-sign-on-unlinked", user._id);
}
