// A one-time link with which someone chooses a new password. Only its hash is stored.
import { tokens, type User, users } from "../../store/records/accounts.ts";
import { setPassword } from "../accounts/accounts.ts";
import { findToken, issueToken } from "../accounts/tokens.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { conflict, notFound } from "../refusal.ts";
import { DAY, isoTime } from "../time.ts";
import type { Caller } from "../visibility.ts";
import { requireUser } from "./users.ts";

/** It replaces any earlier link of that account. `site` is where the caller reaches us. */
export async function createResetLink(
  context: Context,
  caller: Caller,
  id: string,
  site: string,
): Promise<{ link: string; expiresAt: string }> {
  const user = await requireUser(context, caller, id);
  if (user.disabled) throw conflict("This account is disabled. Enable it first.");
  const grant = { kind: "reset", userId: user._id } as const;
  await context.db(tokens).delete(grant);
  const { secret, token } = await issueToken(context, { ...grant, lifetime: DAY });
  await audit(context, caller, "reset-link-created", user._id);
  return { link: `${site}/reset/${secret}`, expiresAt: isoTime(token.expiresAt) };
}

/** Opening a link does not use it up: mail scanners and chat previews open links too. */
export async function openResetLink(context: Context, secret: string): Promise<User> {
  const token = await findToken(context, secret, "reset");
  const user = token && (await context.db(users).get(token.userId));
  if (user && !user.disabled) return user;
  throw notFound("This reset link is used up or has expired. Ask an administrator for a new one.");
}

/** Setting the password ends the link and the account's logins. A password that is refused leaves the link working. */
export async function resetPassword(context: Context, caller: Caller, secret: string, password: string): Promise<User> {
  const { _id } = await openResetLink(context, secret);
  return withLock(context, `reset:${_id}`, async () => {
    const user = await openResetLink(context, secret);
    await setPassword(context, user._id, password);
    await audit(context, { ...caller, user }, "password-reset");
    return user;
  });
}
