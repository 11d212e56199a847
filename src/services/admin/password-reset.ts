// A one-time link with which someone chooses a new password. Only its hash is stored.
import { tokens, type User, users } from "../../store/records/accounts.ts";
import { checkMailIsOn, mayMail, sendInvitation, sendNoPassword, sendReset } from "../accounts/account-mail.ts";
import { setPassword } from "../accounts/accounts.ts";
import { readEmail } from "../accounts/credentials.ts";
import { passwordsAreOff } from "../accounts/passwords.ts";
import { findHolder, issueToken } from "../accounts/tokens.ts";
import { markVerified } from "../accounts/verification.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { conflict, notFound } from "../refusal.ts";
import { DAY, HOUR, isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { requireUser } from "./users.ts";

export interface ResetLink {
  link: string;
  expiresAt: string;
}

function checkPasswordsAreOn(context: Context): void {
  if (!context.settings.passwordLogin) throw passwordsAreOff(context);
}

async function requireEnabled(context: Context, caller: Caller, id: string): Promise<User> {
  const user = await requireUser(context, caller, id);
  if (user.disabled) throw conflict("This account is disabled. Enable it first.");
  return user;
}

/** It replaces any earlier link of that account. `site` is where the caller reaches us. */
export async function createResetLink(context: Context, caller: Caller, id: string, site: string): Promise<ResetLink> {
  const user = await requireEnabled(context, caller, id);
  checkPasswordsAreOn(context);
  const grant = { kind: "reset", userId: user._id } as const;
  await context.db(tokens).delete(grant);
  const { secret, token } = await issueToken(context, { ...grant, lifetime: DAY });
  await audit(context, caller, "reset-link-created", user._id);
  return { link: `${site}/reset/${secret}`, expiresAt: isoTime(token.expiresAt) };
}

async function issueMailedLink(context: Context, user: User, lifetime: number): Promise<string> {
  return (await issueToken(context, { kind: "reset", userId: user._id, via: "mail", lifetime })).secret;
}

export async function invite(context: Context, caller: Caller, id: string): Promise<void> {
  const user = await requireEnabled(context, caller, id);
  checkMailIsOn(context);
  await context.db(tokens).delete({ kind: "reset", userId: user._id });
  const needsPassword = context.settings.passwordLogin && !user.ssoId;
  const secret = needsPassword ? await issueMailedLink(context, user, 7 * DAY) : undefined;
  await sendInvitation(context, user, asAdmin(caller).user, secret);
  await audit(context, caller, "invitation-sent", user._id);
}

/** "Forgot my password". Anyone may ask, so it ends no earlier link, and does not tell whether the account exists. */
export async function requestReset(context: Context, caller: Caller, typedEmail: string): Promise<void> {
  const email = readEmail(typedEmail);
  checkPasswordsAreOn(context);
  checkMailIsOn(context);
  const user = (await mayMail(context, caller, email)) && (await context.db(users).get(email));
  if (!user || user.disabled) return;
  // A password would be a way around the provider, and around whatever it asks for.
  if (user.password === "" && user.ssoId) await sendNoPassword(context, user);
  else await sendReset(context, user, await issueMailedLink(context, user, HOUR));
  await audit(context, caller, "reset-requested", email);
}

/** Opening a link does not use it up: mail scanners and chat previews open links too. */
export async function openResetLink(context: Context, secret: string): Promise<{ user: User; provesAddress: boolean }> {
  const held = await findHolder(context, secret, "reset");
  if (!held) throw notFound("This reset link is used up or has expired. Ask for a new one.");
  checkPasswordsAreOn(context);
  return { user: held.user, provesAddress: held.token.via === "mail" && !held.user.isVerified };
}

/** Setting the password ends the link and the account's logins. A password that is refused leaves the link working. */
export async function resetPassword(context: Context, caller: Caller, secret: string, password: string): Promise<User> {
  const { _id } = (await openResetLink(context, secret)).user;
  return withLock(context, `reset:${_id}`, async () => {
    const { user, provesAddress } = await openResetLink(context, secret);
    await setPassword(context, _id, password);
    // An administrator's link lets its holder in, confirmed or not.
    await context.db(users).updateOne({ _id }, { set: { awaitsVerification: undefined } });
    if (provesAddress) {
      // Whoever made the account may not have owned the address.
      await context.db(tokens).delete({ userId: _id, kind: "key" });
      await markVerified(context, caller, user);
    }
    await audit(context, { ...caller, user }, "password-reset");
    return user;
  });
}
