import { type Token, tokens, type User, users } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { readPolicy } from "../policy.ts";
import { notSignedIn, Refusal } from "../refusal.ts";
import { withSpareRoom } from "../spare-room.ts";
import { DAY, MINUTE } from "../time.ts";
import type { Caller } from "../visibility.ts";
import { readEmail } from "./credentials.ts";
import { auditCheapRefusal, auditRefusal, mayUsePassword, passwordsAreOff, verifyPassword } from "./passwords.ts";
import { checkCode } from "./second-factor.ts";
import { findHolder, issueToken, useUpToken } from "./tokens.ts";
import { mailVerification } from "./verification.ts";

export const CHALLENGE_LIFETIME = 10 * MINUTE;

/** A login token or, for an account with a second factor, a challenge that a code turns into one. */
export type Admission = { token: string } | { challenge: string };

export async function checkEnabled(context: Context, caller: Caller, user: User): Promise<void> {
  if (!user.disabled) return;
  await auditRefusal(context, caller, user._id, "the account is disabled");
  throw notSignedIn("This account is disabled. Ask an administrator.");
}

/** Only for someone who has proved everything that their account asks for. */
export function startSession(context: Context, caller: Caller, user: User, via?: Token["via"]): Promise<string> {
  const client = { address: caller.address, userAgent: caller.userAgent?.slice(0, 300) ?? "", ...(via && { via }) };
  const lifetime = context.settings.loginDays * DAY;
  return withSpareRoom(context, async () => {
    const { secret } = await issueToken(context, { kind: "login", userId: user._id, lifetime, ...client });
    await audit(context, { ...caller, user }, "login", via === "sso" ? "single sign-on" : "");
    return secret;
  });
}

/** Every way in that rests on a password ends here: the login form, and links that set or confirm one. */
export async function admit(context: Context, caller: Caller, user: User): Promise<Admission> {
  if (!user.totpSecret) return { token: await startSession(context, caller, user) };
  const grant = { kind: "challenge", userId: user._id, lifetime: CHALLENGE_LIFETIME } as const;
  return { challenge: (await withSpareRoom(context, () => issueToken(context, grant))).secret };
}

export async function checkLogin(
  context: Context,
  caller: Caller,
  typedEmail: string,
  password: string,
): Promise<User> {
  const email = readEmail(typedEmail);
  if (!context.settings.passwordLogin && !mayUsePassword(context, await context.db(users).get(email))) {
    await auditCheapRefusal(context, caller, email, "passwords are turned off");
    throw passwordsAreOff(context);
  }
  const user = await verifyPassword(context, caller, email, password);
  if (!user) throw notSignedIn("The e-mail address or the password is wrong.");
  await checkEnabled(context, caller, user);
  if (user.awaitsVerification && (await readPolicy(context)).verifyAddresses) {
    await auditRefusal(context, caller, email, "the address is not confirmed");
    await mailVerification(context, caller, user);
    throw notSignedIn(`Confirm your address first, with the link that we mailed to ${email}.`);
  }
  return user;
}

/** In one step, for the API. */
export async function logIn(
  context: Context,
  caller: Caller,
  email: string,
  password: string,
  code = "",
): Promise<string> {
  const user = await checkLogin(context, caller, email, password);
  if (user.totpSecret && code.trim() === "") {
    await auditRefusal(context, caller, user._id, "no second factor was given");
    throw notSignedIn("This account has a second factor. Send its code in `code`, or use an API key.");
  }
  if (user.totpSecret) await checkCode(context, caller, user, code);
  return startSession(context, caller, user);
}

export async function answerChallenge(
  context: Context,
  caller: Caller,
  challenge: string,
  code: string,
): Promise<string> {
  const held = await findHolder(context, challenge, "challenge");
  if (held) await checkCode(context, caller, held.user, code);
  if (!held || !(await useUpToken(context, held.token))) throw new Refusal(410, "That took too long. Log in again.");
  return startSession(context, caller, held.user);
}

export async function logOut(context: Context, secret: string): Promise<void> {
  await context.db(tokens).delete({ _id: sha256Of(secret), kind: "login" });
}
